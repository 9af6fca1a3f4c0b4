name: paper

# That gives these values, which are declared in the code. Override one as solver.KEY=VALUE, or
# copy this file to DIR/solver/mine.yaml, uncomment the line, and pass --config-dir DIR.
# sli_runs: 100             # SLI colourings; the best is kept.
# rmax_runs: 100            # RMAX cliques; the best is kept.
# setlim: 100               # RMAX hands over to CMAX at this many candidates.
# candnum: 100              # Candidates that RMAX samples for each vertex it adds.
# cmax_steps: 100000        # Branches of one CMAX call, alone or inside RMAX.
# tabu_starts: 0            # Neighbourhoods that the tabu clique search tries.
# exact_steps: 0            # Steps of the exact clique search, per vertex.
# recolor_steps: 0          # Moves of the recolouring search, per vertex.
# recolor_work: 600         # Millions of neighbours that those moves may weigh in all.
# aggregate_steps: 25       # Moves of the aggregate-interference search, per mobile.
# aggregate_total: 100000   # The most such moves in all; each is slow in a large network.
# column_rounds: 0          # Rounds of column generation, where the gap is over 2%.
# column_work: 0            # Millions of steps that a round may take; a larger graph gets none.
# proof_work: 0             # Millions of steps of the exact search that proves a fractional bound.
# packing_moves: 1000       # Moves of policy=packing's search, for one call.

name: paper

# That gives these values, which are declared in the code. Override one as solver.KEY=VALUE, or
# copy this file to DIR/solver/mine.yaml, uncomment the line, and pass --config-dir DIR.
# sli_runs: 100             # The number of SLI colourings, of which the best is kept.
# rmax_runs: 100            # The number of RMAX cliques, of which the best is kept.
# setlim: 100               # The number of candidates at which RMAX hands over to CMAX.
# candnum: 100              # The candidates that RMAX samples for each vertex that it adds.
# cmax_steps: 100000        # The branches that one call of CMAX may take, alone or inside RMAX.
# tabu_starts: 0            # The neighbourhoods that the tabu search for a clique tries.
# exact_steps: 0            # The steps of the exact search for a clique, per vertex.
# recolor_steps: 0          # The moves of the recolouring search, per vertex.
# recolor_work: 600         # The millions of neighbours that those moves may weigh in all.
# aggregate_steps: 25       # The moves of the search for a plan against summed interference, per mobile.
# aggregate_total: 100000   # The most such moves in all, as each is slow in a large network.
# column_rounds: 0          # The rounds of column generation, which runs where the gap is over 2%.
# column_work: 0            # The millions of steps that a round may take. A larger graph gets no rounds.
# proof_work: 0             # The millions of steps of the exact search that proves a fractional bound.
# packing_moves: 1000       # The moves that policy=packing may try, to make room for one call.

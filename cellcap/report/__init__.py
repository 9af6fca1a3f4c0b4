"""The report command: tables, figures and the comparison with the paper. Only its maps run a trial."""

SHARED_MODULES = ["distributions", "lost_calls", "maps", "results", "style", "table", "views"]

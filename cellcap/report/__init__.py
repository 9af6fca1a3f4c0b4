"""The report command: tables, figures and the comparison with the paper. Only its maps run a trial."""

SHARED_MODULES = ["channels", "distributions", "maps", "results", "style", "table"]

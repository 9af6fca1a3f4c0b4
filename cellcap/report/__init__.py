"""The report command: tables, figures and the comparison with the paper. It reads datasets only."""

SHARED_MODULES = ["channels", "drawings", "results", "style", "table"]

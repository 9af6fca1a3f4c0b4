"""The solve command: bounds and a plan for one file."""

SHARED_MODULES: list[str] = []

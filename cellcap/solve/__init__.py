"""The solve command: bounds and a plan for one file."""

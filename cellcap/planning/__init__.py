"""Fixed plans: which channels go on which cell. Nothing here knows of scenarios or files."""

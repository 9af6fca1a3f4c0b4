"""The plan command: which channels go on which cell."""

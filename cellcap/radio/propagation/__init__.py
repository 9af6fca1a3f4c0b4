"""Propagation models: a file for each, and its line in `table`. A model sees only `Paths`, and draws nothing itself."""

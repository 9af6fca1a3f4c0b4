"""A resolved scenario and a seed go in, and a solved drop or a run of calls comes out."""

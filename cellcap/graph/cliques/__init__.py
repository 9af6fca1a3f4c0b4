"""Lower bounds: a search for cliques in each file."""

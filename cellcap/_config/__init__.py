"""Hydra's front end: from a command line and config files to a validated request for a sweep."""

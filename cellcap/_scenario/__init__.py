"""A scenario: its settings, their validation and standard values, and the files that it names."""

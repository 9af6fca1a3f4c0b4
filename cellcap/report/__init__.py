"""The report command: a page of figures and tables, and the comparison with the paper."""

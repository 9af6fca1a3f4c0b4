"""Dask clusters, and the pool of workers that the driver sees."""

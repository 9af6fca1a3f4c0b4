"""The zarr store. docs/dataset.md gives the format."""

SHARED_MODULES = ["arrays", "folder", "header", "lock", "reader", "schema", "survey", "writer"]

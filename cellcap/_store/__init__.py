"""The zarr store. docs/dataset.md gives the format."""

SHARED_MODULES = ["folder", "header", "lock", "reader", "schema", "writer"]

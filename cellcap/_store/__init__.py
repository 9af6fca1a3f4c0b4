"""The zarr store. docs/dataset.md gives the format."""

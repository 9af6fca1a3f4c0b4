"""The zarr store. docs/outputs.md gives the format."""

"""Reading and writing files as people really have them."""

SHARED_MODULES = [
    "density",
    "ground",
    "levels.choices",
    "levels.read",
    "maps.projection",
    "masts",
    "patterns",
    "table",
    "text",
    "write",
]

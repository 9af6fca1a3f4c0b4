"""Reading and writing files as people really have them."""

SHARED_MODULES = ["ground", "levels.choices", "levels.read", "masts", "table", "text", "write"]

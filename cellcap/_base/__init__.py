"""Ground work: errors, limits, declaring a setting, signals, and what all commands share."""

SHARED_MODULES = [
    "command",
    "display",
    "errors",
    "fields",
    "limits",
    "memory",
    "progress",
    "quiet",
    "signals",
    "version",
]

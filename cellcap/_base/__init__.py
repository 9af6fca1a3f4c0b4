"""Ground work: errors, limits, declaring a setting, signals, and what all commands share."""

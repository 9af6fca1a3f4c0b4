"""Sites, mobiles, losses and interference. Nothing here knows of sweeps."""

SHARED_MODULES = [
    "aggregate",
    "antennas",
    "conflicts",
    "coverage",
    "demand",
    "environment",
    "knowledge",
    "links",
    "losses",
    "mobiles",
    "networks.hexagons",
    "networks.network",
    "networks.towers",
    "plans",
    "propagation.power_law",
    "propagation.table",
    "sir",
]

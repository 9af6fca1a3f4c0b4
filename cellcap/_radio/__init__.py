"""Sites, mobiles, losses and interference. Nothing here knows of sweeps."""

SHARED_MODULES = [
    "conflicts",
    "links",
    "losses",
    "networks.hexagons",
    "networks.network",
    "networks.towers",
    "plans",
    "sir",
]

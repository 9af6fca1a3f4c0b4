"""Sites, mobiles, losses and interference. Nothing here knows of sweeps."""

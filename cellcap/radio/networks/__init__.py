"""Where the sites stand, and the ground that they serve."""

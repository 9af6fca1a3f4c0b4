# @package _global_
# What the single-interferer assumption costs
sir_distribution: true
grid:
  path_loss_exponent: [3, 3.5, 3.8, 4]
  interference: [single, aggregate]

# @package _global_
# The calls that 30 channels turn away, by load and policy
study: blocking
scenario:
  channels: 30
grid:
  erlangs_per_cell: [4, 6, 8, 10, 12, 14, 16, 18]
  policy: [fixed, least_interfered, first_fit, packing]

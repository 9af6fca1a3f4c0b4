# @package _global_
# The Erlangs that a cell carries at 2% blocking, by channels and policy
study: capacity
grid:
  channels: [12, 21, 30, 45, 60]
  policy: [fixed, least_interfered, first_fit, packing]

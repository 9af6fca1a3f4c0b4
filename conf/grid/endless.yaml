# @package _global_
# What Fig. 4 owes to its edges: the same cells, and more, wrapped round a torus
defaults:
  - override /solver: tight
scenario:
  mobiles_per_cell: 30
grid:
  alpha: [2, 3.6, 6.5]
  wraparound: [false, true]
  layout: [6x6, 10x9]

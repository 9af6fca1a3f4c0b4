# @package _global_
# Fig. 6: mobiles on a square grid, beside random ones
grid:
  mobiles_per_cell: [1, 2, 4, 8, 15, 22, 30, 38, 45, 55]
  placement: [grid, uniform]

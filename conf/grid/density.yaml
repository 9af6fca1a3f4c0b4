# @package _global_
# Fig. 3: channels against mobiles per cell
grid:
  mobiles_per_cell: [1, 2, 4, 8, 15, 30, 45, 60, 90, 120]

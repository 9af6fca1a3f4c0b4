# @package _global_
# Fig. 8: knowing only a mobile's subcell
scenario:
  knowledge: subcell
grid:
  subcells_per_cell: [2, 3, 4, 6, 8, 10, 15, 20, 25, 30, 40, 55]

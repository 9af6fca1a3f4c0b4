# @package _global_
# Fig. 10: shadowing and square-root power control
defaults:
  - override /solver: tight
scenario:
  mobiles_per_cell: 30
grid:
  alpha: [2, 3, 4, 5, 6, 7]
  power_control: [0, 0.5]
  shadowing_db: [0, 8]

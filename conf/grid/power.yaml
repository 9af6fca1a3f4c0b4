# @package _global_
# Section III-E and Appendix B: power control from none to full
defaults:
  - override /solver: tight
scenario:
  mobiles_per_cell: 30
grid:
  power_control: [0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1]
  shadowing_db: [0, 8]

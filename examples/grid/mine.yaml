# @package _global_
# cellcap sweep --config-dir examples +grid=mine
scenario:
  mobiles_per_cell: 10
grid:
  power_control: [0, 0.25, 0.5]
  wraparound: [false, true]

# @package _global_
# Section IV: no power control, the square-root rule and adaptive powers, with all interferers summed
scenario:
  mobiles_per_cell: 30
  interference: aggregate
cases:
  no_control: {}
  square_root:
    power_control: 0.5
  adaptive:
    power_rule: adaptive
grid:
  alpha: [2, 3, 4, 5, 6, 7]
  shadowing_db: [0, 8]

# @package _global_
# The Erlangs that a cell carries at 2% blocking under first fit, with no, square-root and adaptive power control
study: capacity
baseline: square_root
scenario:
  interference: aggregate
cases:
  no_control: {}
  square_root:
    power_control: 0.5
  adaptive:
    power_rule: adaptive
grid:
  channels: [12, 21, 30, 45, 60]
  shadowing_db: [0, 8]

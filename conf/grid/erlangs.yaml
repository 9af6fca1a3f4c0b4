# @package _global_
# Section I: the blocking on the paper's 145 channels, if its 90 mobiles a cell are 90 Erlangs
study: blocking
scenario:
  channels: 145
  erlangs_per_cell: 90
grid:
  policy: [fixed, first_fit, packing]
stop:
  precision: 0.15

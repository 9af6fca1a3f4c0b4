# @package _global_
# Fig. 4: channels against the interference radius
grid:
  alpha: [2, 2.5, 3, 3.6, 4.2, 5, 6.5]

# @package _global_
# Appendix A: the fixed reuse patterns, by colouring 784 cells
scenario:
  layout: 28x28
  knowledge: cell
grid:
  # Just under sqrt(3 K) - 1 for the reuse patterns K = 3, 4, 7, 9, 12, 13 and 19.
  alpha: [2, 2.46, 3.58, 4.19, 5, 5.24, 6.5]

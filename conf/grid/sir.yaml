# @package _global_
# Fig. 9: the SIR that single-interferer plans really give
sir_distribution: true
grid:
  path_loss_exponent: [3, 3.5, 4]

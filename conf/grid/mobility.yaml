# @package _global_
# Section III-F: what subcells save in reassignments, and cost in capacity
study: capacity
scenario:
  channels: 30
  speed: 0.5
  calls_per_trial: 5000
grid:
  subcells_per_cell: [2, 5, 20, 55, 200]
  knowledge: [exact, subcell]
  policy: [first_fit, packing]

# @package _global_
# Fig. 5: knowing a mobile's distance but not its direction
scenario:
  layout: hex33
grid:
  mobiles_per_cell: [1, 2, 4, 8, 15, 30, 45, 60, 90, 120]
  knowledge: [exact, distance]

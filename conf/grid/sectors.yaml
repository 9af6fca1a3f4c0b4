# @package _global_
# What sectors, tilt and UMa do to the paper's saving, on the same mobiles in an endless network
scenario:
  layout: hex19
  wraparound: true
  site_distance_m: 500
  min_distance_m: 35
  mobiles_per_site: 60
grid:
  tilt_deg: [0, 4, 8, 12, 16, 20]
  sectors: [1, 3, 6]
  propagation: [power_law, uma]

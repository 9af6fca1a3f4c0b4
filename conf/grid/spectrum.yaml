# @package _global_
# The channels that a fixed plan and dynamic allocation need, on three networks; run it in cellcap's folder
study: spectrum
baseline: planned
cases:
  hexagons:
    erlangs_per_cell: 8
  shadowed:
    erlangs_per_cell: 8
    shadowing_db: 8
  town:
    layout: examples/sectors.csv
    ground: own
    sectors_from_file: true
    site_filter: Band=L1800
    traffic_column: Traffic
    propagation: uma
    frequency_mhz: 1800
    sir_min_db: 9
grid:
  policy: [planned, first_fit, packing]

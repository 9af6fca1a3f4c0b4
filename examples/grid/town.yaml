# @package _global_
# A sector sheet, with UMa, noise and a map of the population
scenario:
  layout: examples/sectors.csv
  sectors_from_file: true
  site_filter: Band=L1800
  propagation: uma
  frequency_mhz: 1800
  sir_min_db: 9
  mobiles_per_cell: 20
  density: examples/districts.geojson
  noise: true
  bandwidth_khz: 180
  carrier_khz: 20000

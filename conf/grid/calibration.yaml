# @package _global_
# 3GPP TR 38.901, clause 7.8.1: the distributions of coupling loss, SIR and SINR
coverage_distribution: true
scenario:
  layout: hex19
  wraparound: true
  sectors: 3
  frequency_mhz: 6000
  mobiles_per_cell: 10
  noise: true
  # It has only a downlink, and counts no channels. These two change none of its distributions.
  sir_min_db: 0
  mobile_power_dbm: 49
grid:
  propagation: [uma, umi]
stop:
  # This takes some 500,000 mobiles a point, which pin the percentiles of SIR to about 0.05 dB.
  precision: 0.007
  max_trials: 3000

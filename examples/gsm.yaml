# The example town as a GSM network, for cellcap plan
scenario:
  site_filter: Band=L1800
  propagation: uma
  frequency_mhz: 1800
  sir_min_db: 9
  power_control: 0.5
  timeslots: 8
  control_timeslots: 1
  cell_separation: 3
  mast_separation: 2
  adjacent_rejection_db: 18
  channel_numbers: 512-523,560-579

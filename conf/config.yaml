# Defaults are declared once, in the code; `--help` lists them, and `--cfg job` prints the values in force.
defaults:
  - _self_
  - solver: refined
  - cluster: local
  - grid: null

scenario: {}
grid: {}
stop: {}

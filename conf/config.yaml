# Defaults are declared once, in the code; `python -m cellcap.sweep --help` lists them.
defaults:
  - _self_
  - solver: refined
  - cluster: local

scenario: {}
grid: {}
stop: {}

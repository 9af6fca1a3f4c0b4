"""The sweep command: settings, points, trials, the stopping rule, the store. From Python, use `cellcap.run_sweep`."""

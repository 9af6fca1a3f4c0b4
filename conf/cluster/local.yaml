kind: local

# That gives these values, which are declared in the code. Override one as cluster.KEY=VALUE, or
# copy this file to DIR/cluster/mine.yaml, uncomment the line, and pass --config-dir DIR.
# workers: null             # For local, the number of worker processes; by default one a core, as memory allows.
# dashboard: false          # Whether to serve Dask's dashboard on this machine's loopback.

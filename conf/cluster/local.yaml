kind: local

# That gives these values, which are declared in the code. Override one as cluster.KEY=VALUE, or
# copy this file to DIR/cluster/mine.yaml, uncomment the line, and pass --config-dir DIR.
# workers: null             # Worker processes; by default, one for each core allowed.
# dashboard: false          # Serve Dask's dashboard on this machine's loopback, and print its address.

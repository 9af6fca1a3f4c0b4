kind: existing

# That gives these values, which are declared in the code. Override one as cluster.KEY=VALUE, or
# copy this file to DIR/cluster/mine.yaml, uncomment the line, and pass --config-dir DIR.
# dashboard: false          # Whether to serve Dask's dashboard on this machine's loopback.
# address: ''               # For existing, the scheduler's address, such as tcp://node1:8786.
# scheduler_file: ''        # For existing, the scheduler's file, in place of its address.

kind: allocation

# That gives these values, which are declared in the code. Override one as cluster.KEY=VALUE, or
# copy this file to DIR/cluster/mine.yaml, uncomment the line, and pass --config-dir DIR.
# dashboard: false          # Whether to serve Dask's dashboard on this machine's loopback.
# interface: ''             # For slurm and allocation, the network interface to use, such as ib0.
# host: ''                  # For slurm and allocation, the scheduler's address; by default one that nodes can reach.
# tls: true                 # For slurm and allocation, whether to encrypt and authenticate, with throw-away keys.

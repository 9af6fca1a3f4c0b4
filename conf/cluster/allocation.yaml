kind: allocation

# That gives these values, which are declared in the code. Override one as cluster.KEY=VALUE, or
# copy this file to DIR/cluster/mine.yaml, uncomment the line, and pass --config-dir DIR.
# dashboard: false          # Serve Dask's dashboard on this machine's loopback, and print its address.
# interface: ''             # The network interface to use, such as ib0.
# host: ''                  # The scheduler's address; by default, one that nodes can reach.
# tls: true                 # Encrypt and authenticate, with throw-away keys.

kind: allocation

# That gives these values, which are declared in the code. Override one as cluster.KEY=VALUE, or
# copy this file to DIR/cluster/mine.yaml, uncomment the line, and pass --config-dir DIR.
# interface: ''             # The network interface to use, such as ib0.
# host: ''                  # The scheduler's address; by default, this host's name.
# tls: true                 # Encrypt and authenticate, with throw-away keys.

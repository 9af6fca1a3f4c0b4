kind: slurm

# That gives these values, which are declared in the code. Override one as cluster.KEY=VALUE, or
# copy this file to DIR/cluster/mine.yaml, uncomment the line, and pass --config-dir DIR.
# dashboard: false          # Serve Dask's dashboard on this machine's loopback, and print its address.
# jobs: 2                   # Worker jobs to keep running.
# cores: 4                  # Cores of each job, with a worker process on each.
# memory: 4GB               # Memory of each job, where G is 1024 M; 0 is a whole node's, and null asks for none.
# walltime: 01:00:00        # Time limit of each job. Expired jobs are replaced.
# partition: ''             # The partition, if not the default.
# account: ''               # The account to charge.
# prologue: []              # Shell lines that each job runs first.
# directives: []            # Further sbatch options, such as --qos=short.
# python: ''                # The workers' Python, if not the driver's.
# dry_run: false            # Print the job script and stop.
# interface: ''             # The network interface to use, such as ib0.
# host: ''                  # The scheduler's address; by default, one that nodes can reach.
# tls: true                 # Encrypt and authenticate, with throw-away keys.

kind: slurm

# That gives these values, which are declared in the code. Override one as cluster.KEY=VALUE, or
# copy this file to DIR/cluster/mine.yaml, uncomment the line, and pass --config-dir DIR.
# dashboard: false          # Whether to serve Dask's dashboard on this machine's loopback.
# jobs: 2                   # For slurm, the number of worker jobs to keep running.
# cores: 4                  # For slurm, the cores of each job, with a worker process on each.
# memory: 4GB               # For slurm, each job's memory, where G is 1024 M. 0 is a whole node's, and null asks for none.
# walltime: 01:00:00        # For slurm, each job's time limit. A job that expires is replaced.
# partition: ''             # For slurm, the partition, if not the default one.
# account: ''               # For slurm, the account to charge.
# prologue: []              # For slurm, shell lines that each job runs first.
# directives: []            # For slurm, further options of sbatch, such as --qos=short.
# python: ''                # For slurm, the workers' Python, if not the driver's.
# dry_run: false            # For slurm, whether to print the job script and stop.
# interface: ''             # For slurm and allocation, the network interface to use, such as ib0.
# host: ''                  # For slurm and allocation, the scheduler's address; by default one that nodes can reach.
# tls: true                 # For slurm and allocation, whether to encrypt and authenticate, with throw-away keys.

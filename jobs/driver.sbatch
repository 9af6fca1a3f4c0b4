#!/usr/bin/env bash
# A small, long job for the driver, which submits worker jobs and replaces those that end.
# With cellcap's environment active:
#
#   sbatch jobs/driver.sbatch +grid=alpha stop.precision=0.01 cluster.partition=compute cluster.jobs=8 cluster.cores=16
#
# Memory is left to you, as --mem and --mem-per-cpu exclude each other; give it 2G if the default is under 1G.
#SBATCH --job-name=cellcap-driver
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=1
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

# exec, so that SLURM's SIGTERM reaches the driver, which saves and cancels its workers.
exec "${CELLCAP_PYTHON:-python}" -m cellcap.sweep cluster=slurm "$@"

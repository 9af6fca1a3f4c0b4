#!/usr/bin/env bash
# The whole sweep in one allocation: the driver runs in this script, and srun starts a worker for each task.
# With cellcap's environment active:
#
#   sbatch --partition=compute --ntasks=4 --cpus-per-task=16 jobs/allocation.sbatch +grid=alpha stop.precision=0.01
#
# Memory is left to you, as --mem and --mem-per-cpu exclude each other; 1G for each CPU is plenty for the paper.
# A job that is pre-empted or requeued resumes from its store.
#SBATCH --job-name=cellcap
#SBATCH --ntasks=2
#SBATCH --cpus-per-task=4
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

# exec, so that SLURM's SIGTERM reaches the driver, which saves and leaves.
exec "${CELLCAP_PYTHON:-python}" -m cellcap.sweep cluster=allocation "$@"

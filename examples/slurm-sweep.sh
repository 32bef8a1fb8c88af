#!/bin/sh
# A sweep as a Slurm job array. Submit it from the folder that holds these scripts:
#
#     job=$(sbatch --parsable --array=1-8 slurm-sweep.sh results 8 --problem fpu --vary omega=1..1000)
#     sbatch --dependency=afterok:$job --wrap './merge-shards.sh results 8 >sweep.csv'
#
# With --trajectories rows.csv, each shard writes its own, and `merge-shards.sh results 8 rows.csv`
# joins them. A task that is pre-empted is requeued and does its shard again.
# Finished shards are kept.
#SBATCH --job-name=hbvm-sweep
#SBATCH --requeue
set -eu
folder=$1 shards=$2
shift 2
mkdir -p "$folder"
exec ./run-shard.sh "$folder" "$SLURM_ARRAY_TASK_ID" "$shards" --jobs "${SLURM_CPUS_PER_TASK:-1}" "$@"

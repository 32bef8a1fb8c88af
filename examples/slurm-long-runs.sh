#!/bin/sh
# Long runs as a Slurm job array, one for each task, that go on from their checkpoints when requeued:
#
#     sbatch --array=50,100,200 slurm-long-runs.sh --problem fpu --t-end 1e7 --every 100000
#
# Here the task's number is omega. Slurm sends SIGTERM before it pre-empts, and hbvm then saves.
#SBATCH --job-name=hbvm-long
#SBATCH --requeue
#SBATCH --open-mode=append
set -eu
name=omega-$SLURM_ARRAY_TASK_ID
[ ! -e "$name.checkpoint" ] || set -- "$@" --resume "$name.checkpoint"
exec "${HBVM:-hbvm}" "$@" --param "omega=$SLURM_ARRAY_TASK_ID" --output "$name.tsv" \
    --checkpoint "$name.checkpoint"

#!/bin/sh
# Divides a run among the tasks of a Slurm job array, and merges it into results/. Start it in a folder that
# all nodes share. Any arguments go to "soscheck run".
#SBATCH --job-name=soscheck --time=30
set -u
if [ -n "${SLURM_ARRAY_TASK_ID:-}" ]; then
  exec soscheck run --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" --out "$WORK/$SLURM_ARRAY_TASK_ID" "$@"
fi

WORK=$(mktemp -d shards.XXXXXX)
export WORK
# A shard that fails is for merge to report, and so is one that is missing.
sbatch --wait --array="1-${SHARDS:-3}" --output="$WORK-%a.log" "$0" "$@"
soscheck merge "$WORK"/* --out results

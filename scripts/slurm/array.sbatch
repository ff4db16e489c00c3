#!/bin/bash
# One shard of a sweep in each task of an array, and then the merge:
#   job=$(sbatch --parsable --array=0-15 array.sbatch SWEEP.yaml STORE.h5 16 [RUN_OPTION...])
#   sbatch --dependency="afterany:$job" --wrap 'hawkesweep merge STORE.h5'
# The number of shards is an argument so that --array=3,7 can repeat just those two.
#
#SBATCH --job-name=hawkesweep
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=1
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@30
#SBATCH --requeue
#SBATCH --open-mode=append

# Load the modules that hawkesweep was built with here.

srun --mpi=none --cpus-per-task="$SLURM_CPUS_PER_TASK" "${HAWKESWEEP:-hawkesweep}" \
    run "${1:?the sweep file}" -o "${2:?the store}" --threads "$SLURM_CPUS_PER_TASK" \
    --shard "${SLURM_ARRAY_TASK_ID:?submit with --array}/${3:?the number of shards}" "${@:4}"
status=$?

# 3 means that the run saved its work at the warning before the wall time.
if ((status == 3 && ${SLURM_RESTART_COUNT:-0} < 20)); then
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status"

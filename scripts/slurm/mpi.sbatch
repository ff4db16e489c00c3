#!/bin/bash
# One MPI job over several nodes. Submit it again to resume.
#   sbatch [SBATCH_OPTION...] mpi.sbatch SWEEP.yaml STORE.h5 [RUN_OPTION...]
#
#SBATCH --job-name=hawkesweep
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@30
#SBATCH --requeue
#SBATCH --open-mode=append

# Load the modules that hawkesweep was built with here.

srun --mpi=pmix --cpus-per-task="$SLURM_CPUS_PER_TASK" "${HAWKESWEEP:-hawkesweep}" \
    run "${1:?the sweep file}" -o "${2:?the store}" --threads "$SLURM_CPUS_PER_TASK" "${@:3}"
status=$?

# 3 means that the run saved its work at the warning before the wall time.
if ((status == 3 && ${SLURM_RESTART_COUNT:-0} < 20)); then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"

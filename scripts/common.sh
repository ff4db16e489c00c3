# shellcheck shell=bash
# Shared by the scripts that build the program and run it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Runs hawkesweep with one rank on each core of this machine.
on_every_core() {
    local options=(--oversubscribe --bind-to none -np "$(nproc)")
    ((EUID == 0)) && options+=(--allow-run-as-root)
    # Open MPI looks for ssh even when all ranks are local.
    command -v ssh >/dev/null || options+=(--mca plm_rsh_agent false)
    mpirun "${options[@]}" "$root/build/hawkesweep" "$@"
}

#pragma once

#include <optional>

namespace hawkesweep {

/// This process's rank if mpirun or srun started it as part of an MPI job. It is read from the
/// environment, so that a plain command never pays for MPI_Init or needs ssh.
std::optional<int> launcher_rank();

}  // namespace hawkesweep

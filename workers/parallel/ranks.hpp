#pragma once

#include <memory>
#include <string>

#include "parallel/launcher.hpp"
#include "run/transport.hpp"

namespace hawkesweep {

/// The tasks of a launch that do the same work, joined by MPI.
class Ranks : public Transport {
public:
    /// Every rank calls this last. If another is frozen meanwhile, rank 0 exits with `status` after
    /// `patience_s`.
    virtual void leave(int status, double patience_s) = 0;

    /// Ends every task at once.
    [[noreturn]] virtual void abort(int status) = 0;
};

/// The name and version of the MPI library, or nothing in a build without one.
std::string mpi_library();

/// Waits for every task of the launch to call it. Null if the library cannot work with this
/// launcher. `work` is a work_name().
std::unique_ptr<Ranks> connect_ranks(const Launch& launch, const std::string& work);

}  // namespace hawkesweep

#pragma once

#include <filesystem>
#include <functional>
#include <stdexcept>

#include "run/transport.hpp"
#include "sweep/sweep.hpp"

namespace hawkesweep {

/// Rank 0 has long been silent, and without it the job can save nothing more.
class MasterLost : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

struct WorkerSettings {
    std::function<Sweep()> load_sweep;
    std::filesystem::path store;
    double master_silence_s = 600;
    /// Called when all is saved. The master then assembles the store, which may take long.
    std::function<void()> saved = [] {};
};

/// The life of every rank but the first. Its troubles go to the master; if it throws, the whole job
/// must be ended.
void serve_master(Transport& transport, const WorkerSettings& settings);

}  // namespace hawkesweep

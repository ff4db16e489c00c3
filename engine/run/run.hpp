#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "store/store.hpp"
#include "sweep/sweep.hpp"

namespace hawkesweep {

class Crew;

struct RunSettings {
    static constexpr int most_threads = 4096;

    /// Past this many threads in all, the master's journal would soon be the limit of a job.
    static constexpr int threads_for_rank_journals = 1000;

    enum class Extent { plan_only, prepare_only, everything };

    std::optional<int> threads;  ///< On each rank; by default its share of the cores.
    Shard shard;
    bool retry_failed = false;
    Extent extent = Extent::everything;
    /// Whether each rank writes a journal of its own; by default, in a large job.
    std::optional<bool> rank_journals;
    /// Only kept, so that `status` can print the command that completes the sweep.
    std::filesystem::path sweep_file = "SWEEP.yaml";
    std::vector<std::string> overrides;
};

struct RunPlan {
    StoreCounts share;  ///< The shard's networks before the run. Failures to retry are pending.
    int ranks = 1;
    int threads = 1;          ///< Of all ranks.
    double memory_bytes = 0;  ///< Of rank 0; this and the next are estimated low.
    double disk_bytes = 0;
};

/// All are called on the thread that called run_sweep. An exception from one ends the run, with
/// its work saved.
struct RunObserver {
    /// A warning, or a network's failure.
    std::function<void(const std::string&)> note = [](const std::string&) {};
    /// Before the first network, if there is any to evaluate.
    std::function<void(const RunPlan&)> started = [](const RunPlan&) {};
    /// With the shard's networks so far, up to 20 times a second.
    std::function<void(const StoreCounts&)> progress = [](const StoreCounts&) {};
    /// When all that was finished is on disk, and the store is about to be assembled or read back.
    std::function<void()> saved = [] {};
};

/// What the master spent on the other ranks' reports: receiving, journalling and answering.
struct Traffic {
    std::int64_t messages = 0;
    std::int64_t networks = 0;
    std::int64_t bytes = 0;
    double cpu_s = 0;
};

struct RunResult {
    RunPlan plan;
    StoreCounts share;          ///< The shard's networks after the run, as read back from the disk.
    bool is_resumable = false;  ///< The same call again has more to do.
    Traffic traffic;
    std::optional<Store> store;  ///< Of a run that is no shard, for its counts and outcomes.
};

/// Runs what is left of a sweep into the store at `path`, on threads, and assembles the HDF5 file
/// unless it is a shard. The store is the same however the work is spread or interrupted.
///
/// A stop saves every finished network in the journals. If it is still requested after
/// `observer.saved`, the assembly is skipped and Stopped is thrown; the next run or assemble()
/// brings the file up to date. Also throws InputError and std::system_error, and has lost nothing.
RunResult run_sweep(const Sweep& sweep, const std::filesystem::path& path,
                    const RunSettings& settings = {}, const RunObserver& observer = {});

/// The same as rank 0 of a job, whose other ranks call serve_master. The caller dismisses the crew.
RunResult run_sweep(const Sweep& sweep, const std::filesystem::path& path,
                    const RunSettings& settings, const RunObserver& observer, Crew& crew);

}  // namespace hawkesweep

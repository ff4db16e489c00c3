#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace hawkesweep {

/// A sweep to be run as a job array, and what its jobs ask of SLURM.
struct Submission {
    std::string name;
    std::filesystem::path program;  ///< All four paths are absolute.
    std::filesystem::path sweep;
    std::filesystem::path store;
    std::filesystem::path working_directory;
    std::vector<std::string> run_options;

    bool needs_preparation = false;
    int shard_count = 1;
    std::vector<int> shards;  ///< Those with work to do, rising.

    std::vector<std::string> sbatch_options;  ///< For every job.
    int tasks = 1;                            ///< MPI ranks of each shard.
    std::optional<int> nodes;
    int cpus_per_task = 1;
    std::string launcher = "srun --mpi=pmix";
    std::optional<int> throttle;
    int array_limit = 0;
    int warning_s = 30;
    int max_requeues = 20;

    /// Where the scripts and their logs are kept.
    std::filesystem::path folder() const { return store.string() + ".slurm"; }
};

struct JobScript {
    std::string name;
    /// In the text, and for sbatch's command line too: SBATCH_* variables outrank a script's lines,
    /// and the command line outranks both (sbatch(1)).
    std::vector<std::string> options;
    std::string text;
    std::vector<std::size_t> after_success;  ///< Places of earlier jobs in the list.
    std::vector<std::size_t> after_end;
};

/// The preparation if need be, the arrays, and the merge, in order of submission.
std::vector<JobScript> job_scripts(const Submission& submission);

}  // namespace hawkesweep

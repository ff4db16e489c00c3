#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// Speaking to SLURM through its own commands.
namespace hawkesweep::slurm {

/// An `#SBATCH` line in which `option` stays text. Throws InputError on a control character.
std::string directive(std::string_view option);

/// The --output option for a log in `folder` whose name may hold SLURM's % symbols.
std::string log_option(const std::filesystem::path& folder, std::string_view name);

/// Rising indices as --array takes them: "0-3,7".
std::string index_ranges(const std::vector<int>& indices);

/// The value of the last `--name=value` among `options`, where any start of `name` that is at least
/// `shortest` letters long counts, as it does for sbatch.
std::optional<std::string> option_value(const std::vector<std::string>& options,
                                        std::string_view name, std::size_t shortest);

/// A time limit as sbatch takes it, in whole minutes as SLURM keeps it. Nothing if it is unlimited
/// or no such thing, which is for sbatch to say.
std::optional<double> time_limit_s(const std::string& text);

/// Takes out of this process's environment what would change our jobs behind their options, or
/// would make them pass for a part of the job that submits them.
void clean_environment(const std::vector<std::string>& options);

/// How many indices, from 0, an array may have on the clusters that `options` or the environment
/// name, or else on this one; SLURM's default if none answers.
int array_limit(const std::vector<std::string>& options);

/// Throws InputError unless sbatch is on PATH.
void require_sbatch();

struct Job {
    std::string id;
    std::string cluster;  ///< Empty for this one.
};

/// Queues a script. Throws InputError if sbatch refuses it.
Job submit(const std::filesystem::path& script, const std::vector<std::string>& options);

void cancel(std::vector<Job> jobs);

}  // namespace hawkesweep::slurm

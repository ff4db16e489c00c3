#pragma once

#include <filesystem>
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

/// How many indices, from 0, an array may have on this cluster; SLURM's default if none answers.
int array_limit();

/// Throws InputError unless sbatch is on PATH.
void require_sbatch();

/// Queues a script and gives the job's id. Throws InputError if sbatch refuses it.
std::string submit(const std::filesystem::path& script, const std::vector<std::string>& options);

void cancel(const std::vector<std::string>& job_ids);

}  // namespace hawkesweep::slurm

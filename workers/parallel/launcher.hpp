#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "store/shard.hpp"

/// What mpirun, mpiexec or srun has told this process. It is read from the environment, so that a
/// plain command never pays for MPI_Init or needs ssh.
namespace hawkesweep {

struct Launch {
    int rank = 0;
    std::optional<int> tasks;
    /// The two ways in which a launcher lets its tasks find each other. With neither they cannot.
    bool offers_pmix = false;
    bool offers_pmi = false;
    std::string obstacle;  ///< Why it offers neither.
};

/// Nothing unless this process is, or comes from, one of several tasks.
std::optional<Launch> find_launch();

/// A task can join an MPI job only once. After this, find_launch() says so in its later commands.
void use_up_launch();

/// Tasks that give the same name share one run. Others are a task farm, and each has its own.
std::string work_name(const std::filesystem::path& store, Shard shard);

/// For a task that cannot ask the others: whether its number is in its shard or its store's name.
bool has_own_work(const Launch& launch, const std::filesystem::path& store, Shard shard);

}  // namespace hawkesweep

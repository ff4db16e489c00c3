#pragma once

#include <stdexcept>
#include <string>
#include <system_error>
#include <vector>

#include "commands/command.hpp"
#include "store/store.hpp"

/// What the commands say about a store, in the same words.
namespace hawkesweep {

/// A line on standard error. A closed log is no reason to fail.
void tell(const std::string& line);

void warn_of_damage(const Store& store);

struct MissingWork {
    int shard_count = 1;      ///< That of the latest run.
    std::vector<int> shards;  ///< Those of its shards that have pending networks.
    /// Completes the sweep. With several shards, `--shard I/N` is to be added for each.
    std::string command;
    std::string folder;  ///< Where it must be given, if not here.
};

/// `path` is the store as the user named it.
MissingWork missing_work(const Store& store, const std::string& path);

/// Lines that name the missing shards and the commands that complete them.
std::string describe(const MissingWork& missing, const std::string& path);

/// One line, such as "500 of 512 networks done, 1 failed, 11 pending".
std::string describe(const StoreCounts& counts);

/// Pending work makes a sweep resumable. Without any, a failed network makes it a failure, and
/// the user is told what to do about that.
ExitStatus conclude(const StoreCounts& counts, const std::string& path);

/// Adds to the message of a failed write, as on a full disk, that nothing is lost.
template <class Write>
auto saying_work_is_kept(Write write) {
    try {
        return write();
    } catch (const std::system_error& error) {
        throw std::runtime_error(std::string(error.what()) +
                                 ". Saved work is kept; mend that and give the same command again");
    }
}

}  // namespace hawkesweep

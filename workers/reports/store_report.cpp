#include "reports/store_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdio>
#include <set>

#include "slurm/shell.hpp"
#include "slurm/slurm.hpp"

namespace hawkesweep {

void tell(const std::string& line) {
    std::fputs((line + '\n').c_str(), stderr);
}

void warn_of_damage(const Store& store) {
    for (const std::string& line : store.damage()) {
        tell("warning: " + line + "; a run computes again whatever was lost");
    }
}

MissingWork missing_work(const Store& store, const std::string& path) {
    RunInfo latest{.sweep_file = "SWEEP.yaml"};
    for (const Store::Journal& journal : store.journals()) latest = journal.run.value_or(latest);

    std::set<int> shards;
    const SweepDescription& sweep = store.description();
    for (std::int64_t id = 0; id < sweep.count && std::ssize(shards) < latest.shard.count; ++id) {
        if (store.outcome(id).status == Status::pending) {
            shards.insert(shard_of(id, sweep.group_size, latest.shard.count));
        }
    }
    // A path in --set is relative to where the run was.
    std::error_code unknown;
    const bool is_elsewhere = !latest.overrides.empty() && !sweep.input_checksums.empty() &&
                              !latest.working_directory.empty() &&
                              latest.working_directory != std::filesystem::current_path(unknown);
    std::string command =
        fmt::format("hawkesweep run {} -o {}", shell_word(latest.sweep_file),
                    shell_word(is_elsewhere ? std::filesystem::absolute(path).string() : path));
    for (const std::string& setting : latest.overrides) command += " --set " + shell_word(setting);
    return {latest.shard.count,
            {shards.begin(), shards.end()},
            command,
            is_elsewhere ? latest.working_directory : ""};
}

std::string describe(const MissingWork& missing, const std::string& path) {
    const auto line = [&](const std::string& options) {
        if (missing.folder.empty()) return "  " + missing.command + options;
        return fmt::format("  (cd {} && {}{})", shell_word(missing.folder), missing.command,
                           options);
    };
    if (missing.shard_count == 1) {
        return "Unless it is still running, complete it with:\n" + line("");
    }
    std::string text = fmt::format(
        "Missing shards, of {}: {}\nUnless they are still running, complete them with:\n",
        missing.shard_count, slurm::index_ranges(missing.shards));
    constexpr std::size_t most_shown = 16;
    for (std::size_t i = 0; i < std::min(missing.shards.size(), most_shown); ++i) {
        text += line(fmt::format(" --shard {}/{}", missing.shards[i], missing.shard_count)) + '\n';
    }
    if (missing.shards.size() > most_shown) text += "  # and so on, or once without --shard\n";
    return text + "  hawkesweep merge " + shell_word(path);
}

std::string describe(const StoreCounts& counts) {
    std::string text = fmt::format("{} of {} networks done", counts.done, counts.total);
    if (counts.failed > 0) text += fmt::format(", {} failed", counts.failed);
    if (counts.pending() > 0) text += fmt::format(", {} pending", counts.pending());
    if (counts.lacking_methods > 0) {
        text += fmt::format(" ({} of which only lack the added methods)", counts.lacking_methods);
    }
    return text;
}

ExitStatus conclude(const StoreCounts& counts, const std::string& path) {
    if (counts.pending() > 0) return ExitStatus::resumable;
    if (counts.failed == 0) return ExitStatus::done;
    tell(
        fmt::format("`hawkesweep status {}` says why networks failed; run with --retry-failed to "
                    "try them again.",
                    shell_word(path)));
    return ExitStatus::failure;
}

}  // namespace hawkesweep

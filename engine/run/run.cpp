#include "run/run.hpp"

#include <fmt/core.h>

#include <chrono>

#include "core/blas.hpp"
#include "hawkesweep/errors.hpp"
#include "run/footprint.hpp"
#include "run/master.hpp"
#include "store/assemble.hpp"
#include "store/description_json.hpp"

namespace hawkesweep {
namespace {

void validate(const RunSettings& settings) {
    if (settings.threads &&
        (*settings.threads < 1 || *settings.threads > RunSettings::most_threads)) {
        throw InputError(fmt::format("--threads: expected 1 to {}, got {}",
                                     RunSettings::most_threads, *settings.threads));
    }
    if (settings.shard.index < 0 || settings.shard.index >= settings.shard.count) {
        throw InputError(fmt::format("--shard: expected I/N with I from 0 to N-1, got {}/{}",
                                     settings.shard.index, settings.shard.count));
    }
}

class Run {
public:
    Run(const Sweep& sweep, std::filesystem::path path, const RunSettings& settings,
        const RunObserver& observer, Crew& crew)
        : sweep_(sweep),
          path_(std::move(path)),
          settings_(settings),
          observer_(observer),
          crew_(crew),
          parts_(path_),
          footprint_(sweep.description()),
          is_shard_(settings.shard.count > 1) {}

    RunResult complete() {
        crew_.muster(sweep_.description(), settings_.threads);
        // Each later step makes an index of its own, so this one's store is gone by then.
        if (!evaluate_backlog()) return std::move(result_);
        crew_.order(Order::rest);
        observer_.saved();

        const StoreCounts counted = result_.share;
        result_.share = is_shard_ ? open_store().counts(settings_.shard)
                                  : result_.store.emplace(assemble(path_)).counts();
        if (result_.share.pending() > counted.pending()) {
            observer_.note(
                fmt::format("warning: {} finished networks cannot be read back from {}; were its "
                            "files removed?",
                            result_.share.pending() - counted.pending(), path_.string()));
        }
        // An interrupted retry leaves its networks failed, and yet there is more to do.
        result_.is_resumable =
            result_.share.pending() > 0 || (counted.pending() > 0 && result_.share.failed > 0);
        return std::move(result_);
    }

private:
    Store open_store() const { return {path_, sweep_.description(), settings_.shard}; }

    /// False if it leaves the store as it was.
    bool evaluate_backlog() {
        require_memory(footprint_.index);
        if (!is_file(parts_.store())) parts_.require_writable();
        Store store = open_store();
        warn_of(store);
        Backlog backlog(store, settings_.shard, settings_.retry_failed);
        const bool changes_store = !backlog.is_done() || !store.is_assembled();
        make_plan(backlog.share(), changes_store);
        if (settings_.extent == RunSettings::Extent::plan_only) return false;
        if (!backlog.is_done() && sweep_.needs_preparation()) crew_.prepare(sweep_);
        if (settings_.extent == RunSettings::Extent::prepare_only) return false;
        if (changes_store) {
            journal(backlog);
        } else if (!is_shard_) {
            parts_.tidy();  // after a kill in the very last moment
            result_.store.emplace(std::move(store));
        }
        return changes_store;
    }

    void warn_of(const Store& store) const {
        for (const std::string& line : store.damage()) {
            observer_.note("warning: " + line + "; a run computes again whatever was lost");
        }
        for (const std::string& build : store.programs()) {
            if (build == program_build()) continue;
            observer_.note(fmt::format("warning: {} has work of hawkesweep {}, and this is {}",
                                       path_.string(), build, program_build()));
        }
    }

    void make_plan(const StoreCounts& share, bool changes_store) {
        result_.share = share;
        result_.plan = {share, crew_.size(), crew_.total_threads(), footprint_.index};
        if (!changes_store) return;
        parts_.require_writable();
        result_.plan.memory_bytes = footprint_.memory(crew_.threads(0), !is_shard_);
        result_.plan.disk_bytes = footprint_.disk(share, !is_shard_);
        require_memory(footprint_.memory(1, !is_shard_), footprint_.index);
        require_disk(path_, result_.plan.disk_bytes);
    }

    /// Even with no network to evaluate, a journal brings the store a new name or order of methods.
    void journal(Backlog& backlog) {
        // A killed run may have left a draft as large as the store, on a disk that is nearly full.
        if (!is_shard_) parts_.revoke_drafts();
        assemble_if_absent(path_, sweep_.description());
        const auto now = std::chrono::system_clock::now().time_since_epoch();
        std::error_code unknown;
        const RunInfo run{.shard = settings_.shard,
                          .retries_failures = settings_.retry_failed,
                          .sweep_file = settings_.sweep_file,
                          .overrides = settings_.overrides,
                          .started_ns = std::chrono::nanoseconds(now).count(),
                          .working_directory = std::filesystem::current_path(unknown)};
        JournalWriter journal(parts_, {run, description_to_json(sweep_.description())});
        if (backlog.is_done()) return;
        observer_.started(result_.plan);
        const bool rank_journals = settings_.rank_journals.value_or(
            crew_.total_threads() > RunSettings::threads_for_rank_journals);
        result_.traffic = run_master(sweep_, crew_, backlog, journal, rank_journals, observer_);
        result_.share = backlog.share();
    }

    const Sweep& sweep_;
    const std::filesystem::path path_;
    const RunSettings& settings_;
    const RunObserver& observer_;
    Crew& crew_;
    const PartsFolder parts_;
    const Footprint footprint_;
    const bool is_shard_;
    RunResult result_;
};

}  // namespace

RunResult run_sweep(const Sweep& sweep, const std::filesystem::path& path,
                    const RunSettings& settings, const RunObserver& observer, Crew& crew) {
    validate(settings);
    const SerialBlas serial;
    reserve_blas_buffers(1);
    return Run(sweep, path, settings, observer, crew).complete();
}

RunResult run_sweep(const Sweep& sweep, const std::filesystem::path& path,
                    const RunSettings& settings, const RunObserver& observer) {
    LoneTransport alone;
    Crew crew(alone, observer.note);
    return run_sweep(sweep, path, settings, observer, crew);
}

}  // namespace hawkesweep

#include <fmt/core.h>

#include <charconv>
#include <chrono>
#include <cstdlib>

#include "analysis/table_formats.hpp"
#include "commands/command.hpp"
#include "commands/shipped_sweeps.hpp"
#include "core/stop.hpp"
#include "hawkesweep/errors.hpp"
#include "io/sheet.hpp"
#include "io/text.hpp"
#include "parallel/interruption.hpp"
#include "parallel/launcher.hpp"
#include "parallel/master.hpp"
#include "parallel/worker.hpp"
#include "reports/family_report.hpp"
#include "reports/store_report.hpp"
#include "store/assemble.hpp"
#include "store/description_json.hpp"

namespace hawkesweep {
namespace {

Shard parse_shard(const std::string& text) {
    Shard shard{-1, -1};
    const char* end = text.data() + text.size();
    const char* slash = std::from_chars(text.data(), end, shard.index).ptr;
    if (*slash != '/' || std::from_chars(slash + 1, end, shard.count).ptr != end ||
        shard.index < 0 || shard.index >= shard.count) {
        throw InputError("--shard: expected I/N with I from 0 to N-1, such as 0/4, got " +
                         in_quotes(text));
    }
    return shard;
}

/// Without PMIx the tasks of one srun know nothing of each other, and each would do all the work.
void warn_of_unconnected_tasks() {
    const char* tasks = std::getenv("SLURM_STEP_NUM_TASKS");
    const char* task = std::getenv("SLURM_PROCID");
    if (launcher_rank() || tasks == nullptr || task == nullptr) return;
    if (std::atoi(tasks) > 1 && std::atoi(task) == 0) {
        tell(
            "warning: each task of this step runs the whole sweep; use srun --mpi=pmix to share "
            "it");
    }
}

class RunCommand : public Command {
public:
    Help help() const override {
        return {"run", "Run a sweep, or resume it, and print its confusion table",
                "mpirun -np 4 hawkesweep run 2d-exponential -o 2d.h5 --set networks.count=2048"};
    }

    std::vector<Option> options() override {
        return {
            {"SWEEP", &sweep_name_, "A sweep file, or the name of a shipped sweep", required},
            {"-o,--output", &output_, "The store, an HDF5 file", required},
            {"--set", &overrides_, "Change a setting, as dotted.key=value (repeatable)"},
            {"--threads", &threads_, "Threads on each rank; by default its share of the cores"},
            {"--shard", &shard_text_, "Do only share I of N, as I/N from 0/N; merge joins them"},
            {"--time-limit", &time_limit_, "Save and stop after this long: 90s, 15m, 2h, 1:30:00"},
            {"--retry-failed", &retry_failed_, "Try the networks that failed again"},
            {"--dry-run", &dry_run_, "Check everything and say what would be done"},
            {"--prepare-only", &prepare_only_, "Only make the sweep's missing inputs, if any"},
            {"--traffic", &show_traffic_, "Report what the other ranks' messages cost the master"}};
    }

    bool runs_on_every_rank() const override { return true; }

    ExitStatus run() override {
        stop_on_signals();
        const std::unique_ptr<Transport> transport = connect_ranks();
        if (transport->rank() > 0) {
            serve_master(*transport, [&] { return load_sweep(); });
            return ExitStatus::done;  // the master's status is the job's
        }
        Crew crew(*transport);
        return lead(crew);
    }

private:
    Sweep load_sweep() const { return {find_sweep(sweep_name_), overrides_, output_}; }

    ExitStatus lead(Crew& crew) {
        constexpr int most_threads = 4096;
        if (threads_ && (*threads_ < 1 || *threads_ > most_threads)) {
            throw InputError(
                fmt::format("--threads: expected 1 to {}, got {}", most_threads, *threads_));
        }
        if (shard_text_) shard_ = parse_shard(*shard_text_);
        if (!shard_text_) warn_of_unconnected_tasks();
        if (time_limit_) timer_ = stop_after(parse_time_limit(*time_limit_));
        const Sweep sweep = load_sweep();
        for (const std::string& note : sweep.description().notes) tell("note: " + note);
        crew.muster(sweep.description(), threads_);
        for (const std::string& note : sweep.description().notes) tell("note: " + note);

        StoreCounts share;
        {
            // Assembling the store makes an index of its own, so this one goes before that.
            const Store store = open_store(sweep);
            Backlog backlog(store, shard_, retry_failed_);
            const bool has_work = backlog.groups_left() > 0;
            if (has_work || !store.is_assembled()) PartsFolder(output_).require_writable();
            if (dry_run_) return print_plan(sweep, crew, backlog.share());
            if (has_work && sweep.needs_preparation()) crew.prepare(sweep);
            if (prepare_only_) return ExitStatus::done;
            if (!has_work && store.is_assembled() && shard_.count == 1) {
                PartsFolder(output_).tidy();  // after a kill in the very last moment
                return print_table(store);
            }
            share = has_work || !store.is_assembled() ? evaluate(sweep, crew, backlog)
                                                      : backlog.share();
        }
        return shard_.count > 1 ? end_shard(share) : end_sweep(share);
    }

    Store open_store(const Sweep& sweep) const {
        const PartsFolder parts(output_);
        if (std::error_code missing; !std::filesystem::is_regular_file(parts.store(), missing)) {
            parts.require_writable();
        }
        Store store(output_, sweep.description());
        warn_of_damage(store);
        for (const std::string& build : store.programs()) {
            if (build == program_build()) continue;
            tell(fmt::format("warning: {} has work of hawkesweep {}, and this is {}", output_,
                             build, program_build()));
        }
        return store;
    }

    ExitStatus print_plan(const Sweep& sweep, const Crew& crew, const StoreCounts& share) const {
        const SweepDescription& plan = sweep.description();
        std::string methods;
        for (const std::string& method : plan.methods) methods += ' ' + method;
        fmt::print("Sweep:      {} (seed {})\n", on_one_line(plan.name), plan.seed);
        fmt::print("Networks:   {} of kind {}, neurons: {}\n", plan.count, plan.kind, plan.neurons);
        fmt::print("Simulation: {} x {} s\n", plan.realizations, plan.duration_s);
        fmt::print("Methods:   {}\n", methods.empty() ? " none" : methods);
        fmt::print("Store:      {}{}: {}\n", output_, shard_label(), describe(share));
        fmt::print("Workers:    {}\n", describe_crew(crew));
        if (sweep.needs_preparation()) fmt::print("The sweep's missing inputs are made first.\n");
        return ExitStatus::done;
    }

    StoreCounts evaluate(const Sweep& sweep, Crew& crew, Backlog& backlog) {
        const PartsFolder parts(output_);
        // A killed run may have left a draft as large as the store, on a disk that is nearly full.
        if (shard_.count == 1) parts.revoke_drafts();
        const auto now = std::chrono::system_clock::now().time_since_epoch();
        const RunInfo run{shard_, retry_failed_,
                          std::filesystem::absolute(find_sweep(sweep_name_)).lexically_normal(),
                          overrides_, std::chrono::nanoseconds(now).count()};
        return saying_work_is_kept([&] {
            assemble_if_absent(output_, sweep.description());
            JournalWriter journal(parts, {run, description_to_json(sweep.description())});
            if (backlog.groups_left() == 0) return backlog.share();
            tell(fmt::format("{}{}: {}; {}", on_one_line(sweep.description().name), shard_label(),
                             describe(backlog.share()), describe_crew(crew)));
            RunSummary summary = run_master(sweep, crew, backlog, journal);
            if (show_traffic_) print_traffic(summary.traffic);
            summary.share.lacking_methods = 0;
            return summary.share;
        });
    }

    ExitStatus end_shard(const StoreCounts& share) const {
        tell(fmt::format("{}{}: {}. {}", output_, shard_label(), describe(share),
                         share.pending() > 0
                             ? "Stopped early; the same command resumes."
                             : "When every shard has ended, `hawkesweep merge` joins them."));
        return conclude(share, output_);
    }

    ExitStatus end_sweep(const StoreCounts& share) {
        // All is safe in the journal by now, so a further signal may cut this short.
        timer_ = {};
        request_stop(false);
        const ExitStatus status =
            print_table(saying_work_is_kept([&] { return assemble(output_); }));
        // An interrupted retry leaves its networks failed, and yet there is more to do.
        return status == ExitStatus::failure && share.pending() > 0 ? ExitStatus::resumable
                                                                    : status;
    }

    ExitStatus print_table(const Store& store) const {
        const ConfusionTable table = confusion_table(store);
        std::fputs(format_tables({table}, "text").c_str(), stdout);
        std::fflush(stdout);
        report_family(store.description(), output_);
        tell(fmt::format(
            "{}: {}{}", output_, describe(table.counts),
            table.counts.pending() > 0 ? ". Stopped early; the same command resumes." : ""));
        return conclude(table.counts, output_);
    }

    static void print_traffic(const Traffic& traffic) {
        tell(
            fmt::format("traffic: {} messages, {} networks, {} bytes, {:.6f} s of the master's "
                        "processor time",
                        traffic.messages, traffic.networks, traffic.bytes, traffic.cpu_s));
    }

    std::string shard_label() const {
        return shard_.count > 1 ? fmt::format(", shard {}/{}", shard_.index, shard_.count) : "";
    }

    static std::string describe_crew(const Crew& crew) {
        const int threads = crew.total_threads();
        const std::size_t ranks = crew.threads().size();
        return fmt::format("{} thread{}{}", threads, threads > 1 ? "s" : "",
                           ranks > 1 ? fmt::format(" on {} ranks", ranks) : "");
    }

    std::string sweep_name_;
    std::string output_;
    std::vector<std::string> overrides_;
    std::optional<int> threads_;
    std::optional<std::string> shard_text_;
    std::optional<std::string> time_limit_;
    bool retry_failed_ = false;
    bool dry_run_ = false;
    bool prepare_only_ = false;
    bool show_traffic_ = false;

    Shard shard_;
    std::jthread timer_;
};

}  // namespace

std::unique_ptr<Command> run_command() {
    return std::make_unique<RunCommand>();
}

}  // namespace hawkesweep

#include <fmt/core.h>

#include <charconv>
#include <cstdio>

#include "analysis/table_formats.hpp"
#include "commands/failure.hpp"
#include "commands/shipped_sweeps.hpp"
#include "core/threads.hpp"
#include "hawkesweep/errors.hpp"
#include "io/progress.hpp"
#include "io/sheet.hpp"
#include "io/text.hpp"
#include "parallel/interruption.hpp"
#include "parallel/ranks.hpp"
#include "reports/family_report.hpp"
#include "reports/store_report.hpp"
#include "run/crew.hpp"
#include "run/run.hpp"
#include "run/worker.hpp"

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
            {"--set", &settings_.overrides, "Change a setting, as dotted.key=value (repeatable)"},
            {"--threads", &settings_.threads,
             "Threads on each rank; by default its share of the cores"},
            {"--shard", &shard_text_, "Do only share I of N, as I/N from 0/N; merge joins them"},
            {"--time-limit", &time_limit_, "Save and stop after this long: 90s, 15m, 2h, 1:30:00"},
            {"--retry-failed", &settings_.retry_failed, "Try the networks that failed again"},
            {"--dry-run", &dry_run_, "Check everything and say what would be done"},
            {"--prepare-only", &prepare_only_, "Only make the sweep's missing inputs, if any"},
            {"--no-mpi", &no_mpi_, "Under a launcher, work alone and wait for no other task"},
            {"--silence-s", &silence_s_,
             "Give a rank's networks to others if it is silent this long"},
            {"--journals",
             &journals_,
             "Who writes results; by default the ranks, past 1,000 threads",
             false,
             {"master", "ranks"}},
            {"--traffic", &show_traffic_, "Report what the other ranks' messages cost the master"}};
    }

    ExitStatus run() override {
        // Only rank 0 is to say what is wrong with these, and it is not yet known.
        std::exception_ptr bad_option;
        try {
            read_options();
        } catch (const InputError&) {
            bad_option = std::current_exception();
        }
        Interruption interruption(grace_s(), time_limit_s_);
        const std::unique_ptr<Ranks> ranks = join_other_tasks();
        if (ranks && ranks->rank() > 0) return serve(*ranks, interruption);

        LoneTransport alone;
        Crew crew(
            ranks ? static_cast<Transport&>(*ranks) : alone,
            [this](const std::string& line) { note(line); }, silence_s_);
        const ExitStatus status = reporting_failure([&] {
            if (bad_option) std::rethrow_exception(bad_option);
            return lead(crew, interruption);
        });
        progress_.reset();
        if (!ranks) return status;
        if (!crew.dismiss()) ranks->abort(static_cast<int>(status));
        ranks->leave(static_cast<int>(status), grace_s());
        return status;
    }

private:
    void read_options() {
        constexpr double least_silence_s = 3;  // two of a rank's regular reports
        constexpr double most_silence_s = 86400;
        if (!(silence_s_ >= least_silence_s && silence_s_ <= most_silence_s)) {
            throw InputError(fmt::format("--silence-s: expected {} to {}, got {}", least_silence_s,
                                         most_silence_s,
                                         std::exchange(silence_s_, Crew::default_silence_s)));
        }
        if (shard_text_) settings_.shard = parse_shard(*shard_text_);
        if (time_limit_) time_limit_s_ = parse_time_limit(*time_limit_);
        if (journals_) settings_.rank_journals = *journals_ == "ranks";
        if (prepare_only_) settings_.extent = RunSettings::Extent::prepare_only;
        if (dry_run_) settings_.extent = RunSettings::Extent::plan_only;
    }

    double grace_s() const {
        return silence_s_ * Interruption::default_grace_s / Crew::default_silence_s;
    }

    /// Null if this task works alone.
    std::unique_ptr<Ranks> join_other_tasks() const {
        const std::optional<Launch> launch = no_mpi_ ? std::nullopt : find_launch();
        if (!launch) return {};
        const std::string library = mpi_library();
        const bool should_join = !library.empty() && (launch->offers_pmix || launch->offers_pmi);
        if (should_join) {
            if (auto ranks = connect_ranks(*launch, work_name(output_, settings_.shard)))
                return ranks;
        }
        if (!library.empty() && has_own_work(*launch, output_, settings_.shard)) return {};
        if (should_join) {
            throw InputError(fmt::format(
                "the launcher does not match the MPI library, {}, so each task would run the whole "
                "sweep. Use that library's mpirun, or another --mpi for srun; or give --no-mpi if "
                "each task has work of its own",
                library));
        }
        tell(fmt::format(
            "warning: {}, so task {} works alone, on threads; tasks with the same store and shard "
            "each run the whole sweep",
            library.empty() ? "this hawkesweep was built without MPI" : launch->obstacle,
            launch->rank));
        return {};
    }

    Sweep load_sweep() const { return {find_sweep(sweep_name_), settings_.overrides, output_}; }

    ExitStatus serve(Ranks& ranks, Interruption& interruption) const {
        // Rank 0 does more than listen, and its disk may be slow.
        constexpr double masters_allowance = 60;
        try {
            serve_master(ranks, {.load_sweep = [&] { return load_sweep(); },
                                 .store = output_,
                                 .master_silence_s = masters_allowance * silence_s_,
                                 .saved = [&] { interruption.lift(); }});
        } catch (const std::exception& error) {
            tell(fmt::format("hawkesweep: rank {}: {}", ranks.rank(), error.what()));
            const bool is_lost = dynamic_cast<const MasterLost*>(&error) != nullptr;
            ranks.abort(static_cast<int>(is_lost ? ExitStatus::resumable : ExitStatus::failure));
        }
        ranks.leave(0, grace_s());
        return ExitStatus::done;  // the master's status is the job's
    }

    ExitStatus lead(Crew& crew, Interruption& interruption) {
        const Sweep sweep = load_sweep();
        const std::string name = on_one_line(sweep.description().name);
        for (const std::string& line : sweep.description().notes) tell("note: " + line);
        settings_.sweep_file =
            std::filesystem::absolute(find_sweep(sweep_name_)).lexically_normal();
        const RunObserver observer{
            .note = [&](const std::string& line) { note(line); },
            .started = [&](const RunPlan& plan) { announce(name, plan); },
            .progress = [&](const StoreCounts& now) { progress_->update(now.done + now.failed); },
            .saved =
                [&] {
                    progress_.reset();
                    interruption.lift();
                }};
        const RunResult result = saying_work_is_kept(
            [&] { return run_sweep(sweep, output_, settings_, observer, crew); });
        if (dry_run_) print_plan(sweep, result.plan);
        if (dry_run_ || prepare_only_) return ExitStatus::done;
        if (show_traffic_) print_traffic(result.traffic);
        const ExitStatus status = result.store ? print_table(*result.store) : end_shard(result);
        return result.is_resumable ? ExitStatus::resumable : status;
    }

    void note(const std::string& line) { progress_ ? progress_->report(line) : tell(line); }

    void announce(const std::string& name, const RunPlan& plan) {
        tell(fmt::format("{}{}: {}; {}", name, shard_label(), describe(plan.share),
                         describe_workers(plan)));
        const int cores = available_cores();
        if (const int threads = plan.threads / plan.ranks; settings_.threads && threads > cores) {
            tell(
                fmt::format("warning: {} threads share {} core{}; mpirun gives a rank more with "
                            "--bind-to none, and srun with --cpus-per-task",
                            threads, cores, cores > 1 ? "s" : ""));
        }
        progress_.emplace(name, plan.share.total, plan.share.done + plan.share.failed);
    }

    void print_plan(const Sweep& sweep, const RunPlan& run) const {
        const SweepDescription& plan = sweep.description();
        std::string methods;
        for (const std::string& method : plan.methods) methods += ' ' + method;
        fmt::print("Sweep:      {} (seed {})\n", on_one_line(plan.name), plan.seed);
        fmt::print("Networks:   {} of kind {}, neurons: {}\n", plan.count, plan.kind, plan.neurons);
        fmt::print("Simulation: {} x {} s\n", plan.realizations, plan.duration_s);
        fmt::print("Methods:   {}\n", methods.empty() ? " none" : methods);
        fmt::print("Store:      {}{}: {}\n", output_, shard_label(), describe(run.share));
        fmt::print("Workers:    {}\n", describe_workers(run));
        fmt::print("Needs:      at least {} of memory and {} more on disk\n",
                   readable_size(run.memory_bytes), readable_size(run.disk_bytes));
        if (sweep.needs_preparation()) fmt::print("The sweep's missing inputs are made first.\n");
    }

    ExitStatus end_shard(const RunResult& result) const {
        tell(fmt::format("{}{}: {}. {}", output_, shard_label(), describe(result.share),
                         result.is_resumable
                             ? "Stopped early; the same command resumes."
                             : "When every shard has ended, `hawkesweep merge` joins them."));
        return conclude(result.share, output_);
    }

    ExitStatus print_table(const Store& store) const {
        const ConfusionTable table = confusion_table(store);
        std::fputs(format_tables({table}, "text").c_str(), stdout);
        std::fflush(stdout);
        until_not_superseded([&] { report_family(store.description(), output_); });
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
        const Shard shard = settings_.shard;
        return shard.count > 1 ? fmt::format(", shard {}/{}", shard.index, shard.count) : "";
    }

    static std::string describe_workers(const RunPlan& plan) {
        return fmt::format("{} thread{}{}", plan.threads, plan.threads > 1 ? "s" : "",
                           plan.ranks > 1 ? fmt::format(" on {} ranks", plan.ranks) : "");
    }

    std::string sweep_name_;
    std::string output_;
    RunSettings settings_;
    std::optional<std::string> shard_text_;
    std::optional<std::string> time_limit_;
    std::optional<std::string> journals_;
    double silence_s_ = Crew::default_silence_s;
    bool no_mpi_ = false;
    bool dry_run_ = false;
    bool prepare_only_ = false;
    bool show_traffic_ = false;

    std::optional<double> time_limit_s_;
    std::optional<Progress> progress_;
};

}  // namespace

std::unique_ptr<Command> run_command() {
    return std::make_unique<RunCommand>();
}

}  // namespace hawkesweep

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <cstdlib>

#include "commands/command.hpp"
#include "commands/shipped_sweeps.hpp"
#include "hawkesweep/errors.hpp"
#include "io/files.hpp"
#include "reports/store_report.hpp"
#include "run/footprint.hpp"
#include "slurm/job_scripts.hpp"
#include "slurm/shell.hpp"
#include "slurm/slurm.hpp"
#include "store/parts.hpp"
#include "store/shard.hpp"
#include "store/store.hpp"
#include "sweep/sweep.hpp"

namespace hawkesweep {
namespace {

/// For sbatch's command line. `queued` are the jobs before it.
std::vector<std::string> sbatch_options(const JobScript& job,
                                        const std::vector<slurm::Job>& queued) {
    std::vector<std::string> options = job.options;
    std::vector<std::string> conditions;
    for (const auto earlier : job.after_success)
        conditions.push_back("afterok:" + queued[earlier].id);
    for (const auto earlier : job.after_end) conditions.push_back("afterany:" + queued[earlier].id);
    if (!conditions.empty()) {
        options.push_back(fmt::format("--dependency={}", fmt::join(conditions, ",")));
    }
    // Given a choice of clusters sbatch takes any, but a dependency holds within one.
    if (!queued.empty() && !queued[0].cluster.empty()) {
        options.push_back("--clusters=" + queued[0].cluster);
    }
    return options;
}

class SubmitCommand : public Command {
public:
    Help help() const override {
        return {"submit", "Queue a sweep, or what is left of it, as a SLURM job array",
                "hawkesweep submit 2d-exponential -o 2d.h5 --array 16 --time 1:00:00"};
    }

    std::vector<Option> options() override {
        return {
            {"SWEEP", &sweep_name_, "A sweep file, or the name of a shipped sweep", required},
            {"-o,--output", &output_, "The store, in a folder that all nodes share", required},
            {"--array", &plan_.shard_count, "The number of shards, each a task", required},
            {"--set", &overrides_, "Change a setting, as dotted.key=value (repeatable)"},
            {"--retry-failed", &retry_failed_, "Try the networks that failed again"},
            {"--throttle", &plan_.throttle, "Run at most this many shards at once"},
            {"-p,--partition", &partition_, "As for sbatch"},
            {"-A,--account", &account_, "As for sbatch"},
            {"-t,--time", &time_, "Each job's wall time, as for sbatch"},
            {"--mem", &memory_, "As for sbatch"},
            {"-n,--ntasks,--tasks", &tasks_, "MPI ranks for each shard; by default one a node"},
            {"-N,--nodes", &plan_.nodes, "Nodes for each shard"},
            {"-c,--cpus-per-task,--threads", &plan_.cpus_per_task, "Threads on each rank"},
            {"--sbatch", &other_options_, "Another option for every job: --sbatch=--qos=long"},
            {"--launcher", &plan_.launcher, "The shell command that starts several ranks"},
            {"--warning-s", &plan_.warning_s, "Save and requeue this long before the wall time"},
            {"--max-requeues", &plan_.max_requeues, "Requeue a shard at most this often"},
            {"--max-array-size", &array_limit_, "By default the cluster's MaxArraySize"},
            {"--dry-run", &dry_run_, "Print the scripts and submit nothing"}};
    }

    ExitStatus run() override {
        check_numbers();
        const Sweep sweep(find_sweep(sweep_name_), overrides_, output_);
        PartsFolder(output_).require_writable();
        const Footprint footprint(sweep.description());
        require_memory(footprint.index);
        const Store store(output_, sweep.description());
        warn_of_damage(store);
        plan_.shards = unfinished_shards(store);
        if (plan_.shards.empty() && store.is_assembled()) {
            tell(fmt::format("{}: {}; nothing to submit", output_, describe(store.counts())));
            return conclude(store.counts(), output_);
        }
        require_disk(output_, footprint.disk(store.counts(), true));
        if (!dry_run_) slurm::require_sbatch();
        complete_plan(sweep);
        const std::vector<JobScript> jobs = job_scripts(plan_);
        dry_run_ ? print_scripts(jobs) : queue(jobs);
        return ExitStatus::done;
    }

private:
    void check_numbers() const {
        const auto check = [](const char* name, std::optional<int> value, int low = 1,
                              int high = 1'000'000) {
            if (!value || (*value >= low && *value <= high)) return;
            throw InputError(fmt::format("{}: expected {} to {}, got {}", name, low, high, *value));
        };
        check("--array", plan_.shard_count);
        check("--throttle", plan_.throttle);
        check("--ntasks", tasks_, plan_.nodes.value_or(1));
        check("--nodes", plan_.nodes);
        check("--cpus-per-task", plan_.cpus_per_task, 1, 4096);
        check("--warning-s", plan_.warning_s, 1, 65535);
        check("--max-requeues", plan_.max_requeues, 0);
        check("--max-array-size", array_limit_);
    }

    std::vector<int> unfinished_shards(const Store& store) const {
        const SweepDescription& sweep = store.description();
        std::vector<bool> unfinished(plan_.shard_count);
        for (std::int64_t id = 0; id < sweep.count; ++id) {
            const Status status = store.outcome(id).status;
            if (status == Status::pending || (retry_failed_ && status == Status::failed)) {
                unfinished[shard_of(id, sweep.group_size, plan_.shard_count)] = true;
            }
        }
        std::vector<int> shards;
        for (int shard = 0; shard < plan_.shard_count; ++shard) {
            if (unfinished[shard]) shards.push_back(shard);
        }
        return shards;
    }

    void complete_plan(const Sweep& sweep) {
        plan_.name = sweep.description().name.substr(0, 60);
        std::replace_if(
            plan_.name.begin(), plan_.name.end(),
            [](unsigned char letter) { return std::isalnum(letter) == 0; }, '-');
        plan_.program = std::filesystem::read_symlink("/proc/self/exe");
        plan_.sweep = std::filesystem::absolute(find_sweep(sweep_name_));
        plan_.store = std::filesystem::absolute(output_);
        plan_.working_directory = std::filesystem::current_path();
        plan_.needs_preparation = !plan_.shards.empty() && sweep.needs_preparation();
        plan_.tasks = tasks_.value_or(plan_.nodes.value_or(1));
        for (const std::string& setting : overrides_) {
            plan_.run_options.insert(plan_.run_options.end(), {"--set", setting});
        }
        if (retry_failed_) plan_.run_options.emplace_back("--retry-failed");

        const auto pass_on = [&](const char* name, const std::optional<std::string>& value) {
            if (value) plan_.sbatch_options.push_back(fmt::format("--{}={}", name, *value));
        };
        pass_on("partition", partition_);
        pass_on("account", account_);
        pass_on("time", time_);
        pass_on("mem", memory_);
        for (const std::string& option : other_options_) {
            if (!option.starts_with("--")) {
                throw InputError("--sbatch: expected a long option, such as --sbatch=--qos=long");
            }
            plan_.sbatch_options.push_back(option);
        }
        check_warning();

        slurm::clean_environment(plan_.sbatch_options);
        plan_.array_limit = array_limit_ ? *array_limit_ : slurm::array_limit(plan_.sbatch_options);
        if (plan_.array_limit < 1) {
            throw InputError("this cluster has job arrays turned off; use the template mpi.sbatch");
        }
    }

    /// A task that is warned as it starts does nothing but use up its requeues.
    void check_warning() const {
        const char* inherited = std::getenv("SBATCH_TIMELIMIT");
        const std::string time = slurm::option_value(plan_.sbatch_options, "time", 4)
                                     .value_or(inherited != nullptr ? inherited : "");
        const std::optional<double> limit_s = slurm::time_limit_s(time);
        if (!limit_s) return;
        if (plan_.warning_s >= *limit_s) {
            throw InputError(
                fmt::format("--warning-s: expected less than the wall time of {} s, got {}",
                            *limit_s, plan_.warning_s));
        }
        constexpr double earliness_s = 60;  // of --signal, by sbatch(1)
        if (plan_.warning_s + earliness_s >= *limit_s) {
            tell(
                "warning: SLURM may warn a minute early, which leaves a task no time; raise "
                "--time");
        }
    }

    static void print_scripts(const std::vector<JobScript>& jobs) {
        std::vector<slurm::Job> queued;
        for (const JobScript& job : jobs) {
            fmt::print("{}# The above is submitted as: sbatch {} {}.sbatch\n\n", job.text,
                       shell_words(sbatch_options(job, queued)), job.name);
            queued.push_back({"<" + job.name + ">"});
        }
    }

    /// All of the jobs or none.
    void queue(const std::vector<JobScript>& jobs) const {
        std::filesystem::create_directory(plan_.folder());
        std::vector<slurm::Job> queued;
        try {
            for (const JobScript& job : jobs) {
                const std::filesystem::path script = plan_.folder() / (job.name + ".sbatch");
                write_file(script, job.text);
                queued.push_back(slurm::submit(script, sbatch_options(job, queued)));
            }
        } catch (...) {
            slurm::cancel(queued);
            throw;
        }
        for (std::size_t index = 0; index < jobs.size(); ++index) {
            fmt::print("{} {}\n", queued[index].id, jobs[index].name);
        }
        tell(
            fmt::format("Queued {} of {} shards, with logs in {}.slurm. For progress: hawkesweep "
                        "status {}",
                        plan_.shards.size(), plan_.shard_count, output_, shell_word(output_)));
    }

    Submission plan_;
    std::string sweep_name_;
    std::string output_;
    std::vector<std::string> overrides_;
    std::optional<std::string> partition_;
    std::optional<std::string> account_;
    std::optional<std::string> time_;
    std::optional<std::string> memory_;
    std::optional<int> tasks_;
    std::vector<std::string> other_options_;
    std::optional<int> array_limit_;
    bool retry_failed_ = false;
    bool dry_run_ = false;
};

}  // namespace

std::unique_ptr<Command> submit_command() {
    return std::make_unique<SubmitCommand>();
}

}  // namespace hawkesweep

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "commands/command.hpp"
#include "commands/shipped_sweeps.hpp"
#include "hawkesweep/errors.hpp"
#include "io/files.hpp"
#include "reports/store_report.hpp"
#include "slurm/job_scripts.hpp"
#include "slurm/shell.hpp"
#include "slurm/slurm.hpp"
#include "store/parts.hpp"
#include "store/shard.hpp"
#include "store/store.hpp"
#include "sweep/sweep.hpp"

namespace hawkesweep {
namespace {

/// The --dependency option, if the job has one. `ids` are those of the jobs before it.
std::vector<std::string> dependency_option(const JobScript& job,
                                           const std::vector<std::string>& ids) {
    std::vector<std::string> conditions;
    for (const auto earlier : job.after_success) conditions.push_back("afterok:" + ids[earlier]);
    for (const auto earlier : job.after_end) conditions.push_back("afterany:" + ids[earlier]);
    if (conditions.empty()) return {};
    return {fmt::format("--dependency={}", fmt::join(conditions, ","))};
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
        const Store store(output_, sweep.description());
        warn_of_damage(store);
        plan_.shards = unfinished_shards(store);
        if (plan_.shards.empty() && store.is_assembled()) {
            tell(fmt::format("{}: {}; nothing to submit", output_, describe(store.counts())));
            return conclude(store.counts(), output_);
        }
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

        plan_.array_limit = array_limit_ ? *array_limit_ : slurm::array_limit();
        if (plan_.array_limit < 1) {
            throw InputError("this cluster has job arrays turned off; use the template mpi.sbatch");
        }
    }

    static void print_scripts(const std::vector<JobScript>& jobs) {
        std::vector<std::string> ids;
        for (const JobScript& job : jobs) {
            std::vector<std::string> command = dependency_option(job, ids);
            command.push_back(job.name + ".sbatch");
            fmt::print("{}# The above is submitted as: sbatch {}\n\n", job.text,
                       fmt::join(command, " "));
            ids.push_back("<" + job.name + ">");
        }
    }

    /// All of the jobs or none.
    void queue(const std::vector<JobScript>& jobs) const {
        std::filesystem::create_directory(plan_.folder());
        std::vector<std::string> ids;
        try {
            for (const JobScript& job : jobs) {
                const std::filesystem::path script = plan_.folder() / (job.name + ".sbatch");
                write_file(script, job.text);
                ids.push_back(slurm::submit(script, dependency_option(job, ids)));
            }
        } catch (...) {
            slurm::cancel(ids);
            throw;
        }
        for (std::size_t index = 0; index < jobs.size(); ++index) {
            fmt::print("{} {}\n", ids[index], jobs[index].name);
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

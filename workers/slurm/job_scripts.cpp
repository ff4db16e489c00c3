#include "slurm/job_scripts.hpp"

#include <fmt/core.h>

#include <map>

#include "slurm/shell.hpp"
#include "slurm/slurm.hpp"

namespace hawkesweep {
namespace {

/// Only a shell that is in `wait` can pass a signal on, and each signal ends that wait early.
constexpr std::string_view run_and_requeue = R"(
# SLURM warns before the wall time. The run then saves its work, and the task is queued again.
warned=no
trap 'warned=yes woken=yes; kill -USR1 "$run"' USR1
trap 'woken=yes' TERM
{command} &
run=$!
woken=yes
while [[ $woken == yes ]]; do
    woken=no
    wait "$run"
    status=$?
done
if [[ $warned == yes ]] && ((status >= 3 && ${{SLURM_RESTART_COUNT:-0}} < {max_requeues})); then
    scontrol requeue "${{SLURM_ARRAY_JOB_ID}}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status"
)";

constexpr std::string_view unbound_ranks =
    R"(# Open MPI's mpirun, in version 4 or 5, would bind all the threads of a rank to one core.
export OMPI_MCA_hwloc_base_binding_policy=none PRTE_MCA_hwloc_default_binding_policy=none
)";

JobScript script_head(const Submission& submission, const std::string& name,
                      std::string_view log_symbols, std::vector<std::string> options) {
    options.push_back(fmt::format("--job-name={}-{}", submission.name, name));
    options.push_back(
        slurm::log_option(submission.folder(), fmt::format("{}-{}.log", name, log_symbols)));
    options.emplace_back("--open-mode=append");
    options.insert(options.end(), submission.sbatch_options.begin(),
                   submission.sbatch_options.end());
    std::string text = "#!/bin/bash\n";
    for (const std::string& option : options) text += slurm::directive(option);
    text += fmt::format("\ncd {} || exit\n", shell_word(submission.working_directory.string()));
    return {name, std::move(options), std::move(text)};
}

std::string run_line(const Submission& submission) {
    std::vector<std::string> words{submission.program, "run", submission.sweep, "-o",
                                   submission.store};
    words.insert(words.end(), submission.run_options.begin(), submission.run_options.end());
    return fmt::format("{} --threads {}", shell_words(words), submission.cpus_per_task);
}

std::string cpus_option(const Submission& submission) {
    return fmt::format("--cpus-per-task={}", submission.cpus_per_task);
}

JobScript preparation_script(const Submission& submission) {
    JobScript job =
        script_head(submission, "prepare", "%j", {"--ntasks=1", cpus_option(submission)});
    job.text += fmt::format("exec {} --prepare-only\n", run_line(submission));
    return job;
}

JobScript array_script(const Submission& submission, const std::string& name, int first_shard,
                       const std::vector<int>& indices) {
    std::vector<std::string> options{
        "--array=" + slurm::index_ranges(indices), fmt::format("--ntasks={}", submission.tasks),
        cpus_option(submission), fmt::format("--signal=B:USR1@{}", submission.warning_s),
        "--requeue"};
    if (submission.throttle) options[0] += fmt::format("%{}", *submission.throttle);
    if (submission.nodes) options.push_back(fmt::format("--nodes={}", *submission.nodes));
    if (submission.needs_preparation) options.emplace_back("--kill-on-invalid-dep=yes");

    JobScript job = script_head(submission, name, "%A_%a", options);
    job.text += fmt::format("shard=$(({} + SLURM_ARRAY_TASK_ID))\n", first_shard);
    job.text += "unset SLURM_CLUSTERS # or srun and scontrol would turn to those\n";
    std::string command =
        fmt::format("{} --shard \"$shard/{}\"", run_line(submission), submission.shard_count);
    if (submission.tasks > 1) {
        job.text += fmt::format("export SRUN_CPUS_PER_TASK={}\n", submission.cpus_per_task);
        job.text += unbound_ranks;
        command = submission.launcher + " " + command;
    }
    job.text += fmt::format(run_and_requeue, fmt::arg("command", command),
                            fmt::arg("max_requeues", submission.max_requeues));
    return job;
}

JobScript merge_script(const Submission& submission) {
    JobScript job = script_head(submission, "merge", "%j", {"--ntasks=1"});
    job.text +=
        fmt::format("exec {}\n", shell_words({submission.program, "merge", submission.store}));
    return job;
}

}  // namespace

std::vector<JobScript> job_scripts(const Submission& submission) {
    std::vector<JobScript> jobs;
    if (submission.needs_preparation) jobs.push_back(preparation_script(submission));

    // SLURM limits the highest index, so each array counts from 0 and its script adds the rest.
    std::map<int, std::vector<int>> indices_by_first_shard;
    for (const int shard : submission.shards) {
        const int index = shard % submission.array_limit;
        indices_by_first_shard[shard - index].push_back(index);
    }
    std::vector<std::size_t> arrays;
    for (const auto& [first_shard, indices] : indices_by_first_shard) {
        const std::string name =
            first_shard == 0 ? "shards" : fmt::format("shards-from-{}", first_shard);
        JobScript job = array_script(submission, name, first_shard, indices);
        if (submission.throttle && !arrays.empty()) {
            job.after_end.push_back(arrays.back());  // a throttle holds within one array only
        }
        if (submission.needs_preparation) job.after_success.push_back(0);
        arrays.push_back(jobs.size());
        jobs.push_back(job);
    }

    // After any end, not only success: what a cancelled task had finished is merged too.
    jobs.emplace_back(merge_script(submission)).after_end = arrays;
    return jobs;
}

}  // namespace hawkesweep

#include "slurm/slurm.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <sstream>

#include "hawkesweep/errors.hpp"
#include "io/text.hpp"
#include "slurm/shell.hpp"

namespace hawkesweep::slurm {
namespace {

/// What a shell command prints, or nothing if it fails. Its complaints go to the user.
std::optional<std::string> output_of(const std::string& command) {
    std::FILE* pipe = popen(command.c_str(), "r");
    if (pipe == nullptr) return {};
    std::string output;
    for (int letter = 0; (letter = std::fgetc(pipe)) != EOF;) output += static_cast<char>(letter);
    if (pclose(pipe) != 0) return {};
    return output;
}

std::string with_prefix(std::string_view text, std::string_view letters, char prefix) {
    std::string escaped;
    for (const char letter : text) {
        if (letters.find(letter) != std::string_view::npos) escaped += prefix;
        escaped += letter;
    }
    return escaped;
}

bool starts_with_any(std::string_view name, std::initializer_list<std::string_view> starts) {
    return std::ranges::any_of(starts, [&](auto start) { return name.starts_with(start); });
}

/// What SLURM or a launcher set for the job that we are in. sbatch would pass it all on, and srun
/// takes much of it for options: it refuses SLURM_MEM_PER_CPU beside SLURM_MEM_PER_NODE, say.
bool describes_present_job(std::string_view name) {
    const bool is_setting =
        starts_with_any(name, {"SLURM_CONF", "SLURM_CLUSTERS", "SLURM_JWT", "SLURM_SACK_",
                               "SLURM_MPI_TYPE", "SLURM_PMIX_DIRECT_", "PMIX_MCA_"});
    return !is_setting && starts_with_any(name, {"SLURM_", "SRUN_", "PMI_", "PMIX_", "OMPI_COMM_",
                                                 "OMPI_MCA_ess", "OMPI_MCA_orte_", "OMPI_MCA_pmix",
                                                 "OMPI_MCA_initial_wdir", "MPI_LOCAL"});
}

std::optional<std::string> cluster_option(const std::vector<std::string>& options) {
    return option_value(options, "clusters", std::string_view("cluster").size());
}

int array_limit_on(const std::string& cluster) {
    // Without a controller, scontrol keeps trying for up to a minute.
    const std::string config =
        output_of(
            fmt::format("env -u SLURM_CLUSTERS timeout 10 scontrol {} show config 2>/dev/null",
                        cluster.empty() ? "" : shell_word("--clusters=" + cluster)))
            .value_or("");
    const auto setting = [&](std::string_view name, int otherwise) {
        const std::size_t at = config.find(name);
        if (at == std::string::npos) return otherwise;
        return std::atoi(&config[config.find('=', at) + 1]);
    };
    const int size = setting("MaxArraySize", 1001);
    return std::min(size, setting("max_array_tasks=", size));
}

}  // namespace

std::string directive(std::string_view option) {
    if (std::any_of(option.begin(), option.end(), [](unsigned char c) { return c < ' '; })) {
        throw InputError("SLURM cannot take the control character in " + in_quotes(option));
    }
    const std::size_t value = option.find('=') + 1;  // 0 if there is no name before it
    if (option.find_first_of(" \"'\\#$`") == std::string_view::npos) {
        return fmt::format("#SBATCH {}\n", option);
    }
    return fmt::format("#SBATCH {}\"{}\"\n", option.substr(0, value),
                       with_prefix(option.substr(value), "\"\\", '\\'));
}

std::string log_option(const std::filesystem::path& folder, std::string_view name) {
    // A backslash anywhere turns the symbols off, and then the tasks of an array share one log.
    const char special = folder.string().find('\\') == std::string::npos ? '%' : '\\';
    return fmt::format("--output={}/{}", with_prefix(folder.string(), {&special, 1}, special),
                       name);
}

std::string index_ranges(const std::vector<int>& indices) {
    std::vector<std::string> ranges;
    for (std::size_t first = 0; first < indices.size();) {
        std::size_t last = first;
        while (last + 1 < indices.size() && indices[last + 1] == indices[last] + 1) ++last;
        ranges.push_back(first == last ? fmt::format("{}", indices[first])
                                       : fmt::format("{}-{}", indices[first], indices[last]));
        first = last + 1;
    }
    return fmt::format("{}", fmt::join(ranges, ","));
}

std::optional<std::string> option_value(const std::vector<std::string>& options,
                                        std::string_view name, std::size_t shortest) {
    std::optional<std::string> value;
    for (const std::string& option : options) {
        const std::size_t equals = option.find('=');
        if (equals != std::string::npos && equals >= 2 + shortest &&
            name.starts_with(option.substr(2, equals - 2))) {
            value = option.substr(equals + 1);
        }
    }
    return value;
}

std::optional<double> time_limit_s(const std::string& text) {
    const std::size_t dash = text.find('-');
    const auto colons = std::ranges::count(text, ':');
    std::istringstream fields(text);
    double seconds = 0;
    if (dash != std::string::npos && fields >> seconds && fields.ignore()) seconds *= 86400;
    // "M", "M:S" and "H:M:S"; after the days, "H", "H:M" and "H:M:S".
    double unit_s = dash != std::string::npos || colons == 2 ? 3600 : 60;
    for (double count = 0; fields >> count; fields.ignore(), unit_s /= 60)
        seconds += count * unit_s;
    if (seconds <= 0) return {};
    return 60 * std::ceil(seconds / 60);
}

void clean_environment(const std::vector<std::string>& options) {
    // No option undoes these, which would make the merge an array or keep us waiting.
    std::vector<std::string> names{"SBATCH_ARRAY_INX", "SBATCH_WAIT",  "SBATCH_NO_REQUEUE",
                                   "SBATCH_SIGNAL",    "SBATCH_ERROR", "SBATCH_CPUS_PER_GPU"};
    if (std::ranges::any_of(options, [](const std::string& option) {
            return starts_with_any(option, {"--mem=", "--mem-per-"});
        })) {
        names.insert(names.end(),
                     {"SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU"});
    }
    if (cluster_option(options)) names.insert(names.end(), {"SBATCH_CLUSTERS", "SLURM_CLUSTERS"});
    for (char** entry = environ; *entry != nullptr; ++entry) {
        const std::string_view setting = *entry;
        if (describes_present_job(setting))
            names.emplace_back(setting.substr(0, setting.find('=')));
    }
    for (const std::string& name : names) unsetenv(name.c_str());
}

int array_limit(const std::vector<std::string>& options) {
    std::optional<std::string> clusters = cluster_option(options);
    for (const char* name : {"SLURM_CLUSTERS", "SBATCH_CLUSTERS"}) {
        if (const char* value = std::getenv(name); value != nullptr && !clusters) clusters = value;
    }
    if (!clusters || clusters->empty() || *clusters == "all") return array_limit_on("");
    int limit = INT_MAX;
    std::istringstream names(*clusters);
    for (std::string name; std::getline(names, name, ',');)
        limit = std::min(limit, array_limit_on(name));
    return limit;
}

void require_sbatch() {
    if (output_of("command -v sbatch")) return;
    throw InputError(
        "sbatch is not on PATH: submit needs a SLURM cluster. --dry-run prints the scripts, and "
        "`hawkesweep run` runs the sweep here");
}

Job submit(const std::filesystem::path& script, const std::vector<std::string>& options) {
    const auto output = output_of(
        fmt::format("sbatch --parsable {} {}", shell_words(options), shell_word(script.string())));
    // The last line is "ID" or "ID;CLUSTER"; a site's own wrapper may print others before it.
    std::string id = output.value_or("");
    id.erase(id.find_last_not_of('\n') + 1);
    id.erase(0, id.rfind('\n') + 1);
    id.erase(0, id.find_first_of("0123456789"));
    const std::size_t semicolon = id.find(';');
    const std::string cluster = semicolon == std::string::npos ? "" : id.substr(semicolon + 1);
    id.resize(std::min(id.size(), id.find_first_not_of("0123456789")));
    if (id.empty()) throw InputError("sbatch refused " + script.string());
    return {id, cluster};
}

void cancel(std::vector<Job> jobs) {
    // The last first, or it would start when the one that it waits for is cancelled.
    std::reverse(jobs.begin(), jobs.end());
    for (const Job& job : jobs) {
        // On another cluster the same id is another job.
        const std::string where =
            job.cluster.empty() ? "" : shell_word("--clusters=" + job.cluster);
        output_of(fmt::format("scancel {} {}", where, job.id));
    }
}

}  // namespace hawkesweep::slurm

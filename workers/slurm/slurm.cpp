#include "slurm/slurm.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <optional>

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

int array_limit() {
    // Without a controller, scontrol keeps trying for up to a minute.
    const std::string config =
        output_of("timeout 10 scontrol show config 2>/dev/null").value_or("");
    const auto setting = [&](std::string_view name, int otherwise) {
        const std::size_t at = config.find(name);
        if (at == std::string::npos) return otherwise;
        return std::atoi(&config[config.find('=', at) + 1]);
    };
    const int size = setting("MaxArraySize", 1001);
    return std::min(size, setting("max_array_tasks=", size));
}

void require_sbatch() {
    if (output_of("command -v sbatch")) return;
    throw InputError(
        "sbatch is not on PATH: submit needs a SLURM cluster. --dry-run prints the scripts, and "
        "`hawkesweep run` runs the sweep here");
}

std::string submit(const std::filesystem::path& script, const std::vector<std::string>& options) {
    const auto output = output_of(
        fmt::format("sbatch --parsable {} {}", shell_words(options), shell_word(script.string())));
    // The last line is "ID" or "ID;CLUSTER"; a site's own wrapper may print others before it.
    std::string id = output.value_or("");
    id.erase(id.find_last_not_of('\n') + 1);
    id.erase(0, id.rfind('\n') + 1);
    id.erase(0, id.find_first_of("0123456789"));
    id.resize(std::min(id.size(), id.find_first_not_of("0123456789")));
    if (id.empty()) throw InputError("sbatch refused " + script.string());
    return id;
}

void cancel(const std::vector<std::string>& job_ids) {
    if (!job_ids.empty()) output_of("scancel " + shell_words(job_ids));
}

}  // namespace hawkesweep::slurm

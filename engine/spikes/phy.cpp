// The folder that Kilosort writes and Phy curates.

#include <fmt/format.h>

#include <cmath>
#include <set>

#include "hawkesweep/errors.hpp"
#include "io/files.hpp"
#include "io/npy.hpp"
#include "io/text.hpp"
#include "io/text_table.hpp"
#include "spikes/readers.hpp"

namespace hawkesweep::spikes {
namespace {

constexpr std::uintmax_t max_settings_bytes = 64 << 20;

std::filesystem::path phy_folder(const std::filesystem::path& path) {
    const bool member = path.filename() == "params.py" || path.filename() == "spike_times.npy";
    return member ? path.parent_path() : path;
}

std::vector<double> read_whole_numbers(const std::filesystem::path& path) {
    NumberTable array = parse_npy(read_file(path, max_file_bytes), path.string());
    if (array.rows > 1 && array.columns > 1) {
        throw InputError(
            fmt::format("{}: expected one column, but there are {}", path.string(), array.columns));
    }
    std::vector<double> values = std::move(array.values);
    for (const double value : values) {
        if (value == std::floor(value) && std::abs(value) < 0x1p63) continue;
        throw InputError(fmt::format("{}: expected whole numbers below 2^63, but found {}",
                                     path.string(), value));
    }
    return values;
}

/// params.py is Python, but it is only read, never run.
double read_sample_rate_hz(const std::filesystem::path& path) {
    const std::string text = read_text_file(path, max_settings_bytes);
    std::optional<Number> rate;
    for (Rows line(text, '='); line.next();) {
        if (line[0] != "sample_rate") continue;
        std::string value(trimmed(line[1].substr(0, line[1].find_first_of("#;"))));
        std::erase(value, '_');
        rate = parse_number(value);
    }
    if (!rate || rate->value <= 0 || rate->decimal_mark == ',') {
        throw InputError(
            fmt::format("{}: expected a line such as sample_rate = 30000.", path.string()));
    }
    return rate->value;
}

std::set<std::string> read_noise_clusters(const std::filesystem::path& path) {
    const std::string text = read_text_file(path, max_settings_bytes);
    const char separator = TextTable(text, path.string()).separator();
    std::set<std::string> noise;
    for (Rows row(text, separator); row.next();) {
        if (folded(row[1]) == "noise") noise.insert(canonical_id(row[0]));
        if (folded(row[0]) == "noise") noise.insert(canonical_id(row[1]));
    }
    return noise;
}

void drop_noise(const std::filesystem::path& labels, Recording& recording) {
    const std::set<std::string> noise = read_noise_clusters(labels);
    std::size_t spikes = 0;
    const std::size_t clusters = std::erase_if(recording.units, [&](const Unit& unit) {
        if (noise.contains(unit.id)) spikes += unit.times_s.size();
        return noise.contains(unit.id);
    });
    if (clusters == 0) return;
    if (recording.units.empty()) {
        throw InputError(fmt::format("{} marks every cluster as noise", labels.string()));
    }
    recording.notes.push_back(
        fmt::format("Left out {} cluster{} with {} spikes that {} marks as noise.", clusters,
                    clusters == 1 ? "" : "s", spikes, labels.filename().string()));
}

}  // namespace

bool is_phy(const std::filesystem::path& path) {
    return std::filesystem::exists(phy_folder(path) / "spike_times.npy");
}

Recording read_phy(const std::filesystem::path& path, const ReadOptions& options) {
    const std::filesystem::path folder = phy_folder(path);
    Recording recording{.format = "Phy", .time_unit = "samples"};
    settle_time_unit(TimeUnit{"samples", 0}, {}, options, path.string());
    const double sample_rate_hz = read_sample_rate_hz(folder / "params.py");

    std::filesystem::path clusters_file = folder / "spike_clusters.npy";
    if (!std::filesystem::exists(clusters_file) &&
        std::filesystem::exists(folder / "spike_templates.npy")) {
        clusters_file = folder / "spike_templates.npy";
        recording.notes.emplace_back("There is no spike_clusters.npy, so each template is a unit.");
    }
    const std::vector<double> samples = read_whole_numbers(folder / "spike_times.npy");
    const std::vector<double> clusters = read_whole_numbers(clusters_file);
    if (samples.size() != clusters.size()) {
        throw InputError(fmt::format("{} has {} values, but spike_times.npy has {}",
                                     clusters_file.string(), clusters.size(), samples.size()));
    }
    UnitCollector units;
    for (std::size_t i = 0; i < samples.size(); ++i) {
        units.times_s(static_cast<std::int64_t>(clusters[i]))
            .push_back(samples[i] / sample_rate_hz);
    }
    recording.units = units.take();

    for (const char* name : {"cluster_group.tsv", "cluster_groups.csv"}) {
        if (!std::filesystem::exists(folder / name)) continue;
        drop_noise(folder / name, recording);
        break;
    }
    return recording;
}

}  // namespace hawkesweep::spikes

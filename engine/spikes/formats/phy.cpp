// The folder that Kilosort writes and Phy curates.

#include "io/rows.hpp"
#include "io/text.hpp"
#include "spikes/formats/clusters.hpp"
#include "spikes/formats/readers.hpp"

namespace hawkesweep::spikes {
namespace {

std::filesystem::path phy_folder(const std::filesystem::path& path) {
    const bool member = path.filename() == "params.py" || path.filename() == "spike_times.npy";
    return member ? path.parent_path() : path;
}

/// params.py is Python, but it is only read, never run.
std::optional<double> stated_sample_rate_hz(const std::filesystem::path& path) {
    if (!std::filesystem::exists(path)) return std::nullopt;
    const std::string text = read_text_file(path, max_settings_bytes);
    std::optional<Number> rate;
    for (Rows line(text, '='); line.next();) {
        if (line[0] != "sample_rate") continue;
        std::string value(trimmed(line[1].substr(0, line[1].find_first_of("#;"))));
        std::erase(value, '_');
        rate = parse_number(value);
    }
    if (!rate || rate->value <= 0 || rate->decimal_mark == ',') return std::nullopt;
    return rate->value;
}

}  // namespace

bool is_phy(const std::filesystem::path& path) {
    const auto has = [&](const char* name) {
        return std::filesystem::exists(phy_folder(path) / name);
    };
    const bool lone_array = path.extension() == ".npy" && !has("params.py") &&
                            !has("spike_clusters.npy") && !has("spike_templates.npy");
    return has("spike_times.npy") && !lone_array;
}

Recording read_phy(const std::filesystem::path& path, const ReadOptions& options) {
    const std::filesystem::path folder = phy_folder(path);
    Recording recording{.format = "Phy", .time_unit = "samples"};
    const std::optional<double> stated_hz = stated_sample_rate_hz(folder / "params.py");
    if (!stated_hz && !options.sample_rate_hz) {
        refuse(
            path.string(),
            "there is no params.py with a line such as sample_rate = 30000; give --sample-rate-hz");
    }
    const double sample_rate_hz = settle_sample_rate_hz(stated_hz, options, path.string());

    std::filesystem::path clusters_file = folder / "spike_clusters.npy";
    if (!std::filesystem::exists(clusters_file) &&
        std::filesystem::exists(folder / "spike_templates.npy")) {
        clusters_file = folder / "spike_templates.npy";
        recording.notes.emplace_back("There is no spike_clusters.npy, so each template is a unit.");
    }
    std::vector<double> times_s = read_npy_column(folder / "spike_times.npy", true);
    for (double& time : times_s) time /= sample_rate_hz;
    recording.units = group_by_cluster(std::move(times_s), clusters_file);
    label_clusters_from(folder, recording.units);
    return recording;
}

}  // namespace hawkesweep::spikes

// A folder in the International Brain Laboratory's ALF convention.

#include <array>

#include "spikes/formats/clusters.hpp"
#include "spikes/formats/readers.hpp"

namespace hawkesweep::spikes {
namespace {

/// A name is [_NAMESPACE_]OBJECT.ATTRIBUTE[.EXTRA].npy.
bool is_dataset(const std::filesystem::path& path, const std::string& dataset) {
    std::string name = path.filename().string();
    if (name.starts_with('_')) name.erase(0, name.find('_', 1) + 1);
    return name.starts_with(dataset + '.') && name.ends_with(".npy");
}

std::optional<std::filesystem::path> find_dataset(const std::filesystem::path& folder,
                                                  const std::string& dataset) {
    if (std::filesystem::exists(folder / (dataset + ".npy"))) return folder / (dataset + ".npy");
    std::optional<std::filesystem::path> found;
    for (const auto& path : files_in(folder)) {
        if (!is_dataset(path, dataset)) continue;
        if (found)
            refuse(folder.string(),
                   "several files hold " + dataset + "; keep each sorting in a folder of its own");
        found = path;
    }
    return found;
}

std::filesystem::path alf_folder(const std::filesystem::path& path) {
    return is_dataset(path, "spikes.times") || is_dataset(path, "spikes.clusters")
               ? path.parent_path()
               : path;
}

/// Phy's labels as numbers, with a row for each cluster from 0.
void label_by_annotation(const std::filesystem::path& path, std::vector<Unit>& units) {
    constexpr std::array labels{"noise", "mua", "good", "unsorted"};
    const std::vector<double> annotations = read_npy_column(path, true);
    for (Unit& unit : units) {
        const auto row = static_cast<std::size_t>(std::stoll(unit.id));
        if (row >= annotations.size() || annotations[row] < 0 || annotations[row] >= labels.size())
            continue;
        unit.quality = labels[static_cast<std::size_t>(annotations[row])];
    }
}

}  // namespace

bool is_alf(const std::filesystem::path& path) {
    return find_dataset(alf_folder(path), "spikes.times").has_value();
}

Recording read_alf(const std::filesystem::path& path, const ReadOptions& options) {
    const std::filesystem::path folder = alf_folder(path);
    settle_time_scale(seconds, {}, options, path.string());
    const auto file_of = [&](const std::string& dataset) {
        return find_dataset(folder, dataset).value_or(folder / (dataset + ".npy"));
    };
    Recording recording{.format = "ALF", .time_unit = "s"};
    recording.units = group_by_cluster(read_npy_column(file_of("spikes.times"), false),
                                       file_of("spikes.clusters"));
    if (const auto file = find_dataset(folder, "clusters._phy_annotation"))
        label_by_annotation(*file, recording.units);
    label_clusters_from(folder, recording.units);
    if (std::filesystem::exists(folder / "clusters.metrics.pqt") &&
        !std::filesystem::exists(folder / "clusters.metrics.csv")) {
        recording.notes.emplace_back(
            "Did not read the labels in clusters.metrics.pqt; save it as clusters.metrics.csv to "
            "use them.");
    }
    return recording;
}

}  // namespace hawkesweep::spikes

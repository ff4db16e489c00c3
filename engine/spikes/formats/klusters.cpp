// Klusters and NeuroScope: for each group N of electrodes, BASE.res.N has a sample for each spike,
// and BASE.clu.N has the number of clusters and then a cluster for each spike.

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "io/text.hpp"
#include "io/text_table.hpp"
#include "spikes/formats/clusters.hpp"
#include "spikes/formats/readers.hpp"
#include "spikes/spike_list.hpp"

namespace hawkesweep::spikes {
namespace {

struct ElectrodeGroup {
    std::filesystem::path base;
    std::string number;
    std::filesystem::path samples_file;
    std::filesystem::path clusters_file;
};

/// From the name of either file. Some programs write BASE.N.res, or leave out the number.
std::optional<ElectrodeGroup> group_of(const std::filesystem::path& path) {
    const auto is_numbered = [](const std::filesystem::path& name) {
        const std::string ending = name.extension().string();
        return ending.size() > 1 && ending.find_first_not_of("0123456789", 1) == std::string::npos;
    };
    const std::string after = is_numbered(path) ? path.extension().string() : "";
    const std::filesystem::path named = after.empty() ? path : path.parent_path() / path.stem();
    if (named.extension() != ".res" && named.extension() != ".clu") return std::nullopt;
    const std::filesystem::path stem = named.parent_path() / named.stem();
    ElectrodeGroup group{stem, after, stem.string() + ".res" + after,
                         stem.string() + ".clu" + after};
    if (after.empty() && is_numbered(stem)) {
        group.base = stem.parent_path() / stem.stem();
        group.number = stem.extension().string();
    }
    group.number.erase(0, 1);
    return group;
}

/// By number.
std::map<std::string, ElectrodeGroup> groups_of(const Paths& paths) {
    std::map<std::string, ElectrodeGroup> groups;
    for (const auto& given : paths) {
        const bool folder = std::filesystem::is_directory(given);
        for (const auto& path : folder ? files_in(given) : Paths{given}) {
            const auto group = group_of(path);
            if (!group && !folder) return {};
            if (!group) continue;
            if (!groups.empty() && groups.begin()->second.base != group->base) {
                refuse(path.string(), "this is of another session than " +
                                          groups.begin()->second.samples_file.string() +
                                          "; give the files of one");
            }
            groups.emplace(group->number, *group);
        }
    }
    return groups;
}

std::optional<double> xml_sample_rate_hz(const std::filesystem::path& path) {
    if (!std::filesystem::exists(path)) return std::nullopt;
    const std::string xml = read_text_file(path, max_settings_bytes);
    constexpr std::string_view tag = "<samplingRate>";
    const std::size_t start = xml.find(tag, xml.find("<acquisitionSystem"));
    if (start == std::string::npos) return std::nullopt;
    const std::string_view rest = std::string_view(xml).substr(start + tag.size());
    const std::optional<Number> rate = parse_number(trimmed(rest.substr(0, rest.find('<'))));
    return rate && rate->value > 0 ? std::optional(rate->value) : std::nullopt;
}

std::vector<double> read_whole_numbers(const std::filesystem::path& path) {
    const std::string text = read_text_file(path, max_file_bytes);
    Rows row(text, Rows::one_column);
    const TextTable table(row, path.string());
    std::vector<double> values;
    values.reserve(row.most_rows_left());
    while (row.next()) {
        const std::optional<Number> number = parse_number(row[0]);
        if (!number || !is_whole(number->value))
            table.fail(row, "expected a whole number, but found " + in_quotes(row.text()));
        values.push_back(number->value);
    }
    return values;
}

std::vector<Unit> read_group(const ElectrodeGroup& group, double sample_rate_hz) {
    SpikeList list{read_whole_numbers(group.samples_file)};
    for (double& time : list.times_s) time /= sample_rate_hz;
    const std::vector<double> clusters = read_whole_numbers(group.clusters_file);
    if (clusters.size() != list.times_s.size() + 1 && !(clusters.empty() && list.times_s.empty())) {
        refuse(group.clusters_file.string(),
               fmt::format("expected the number of clusters and then a line for each of {} spikes, "
                           "but there are {} lines",
                           list.times_s.size(), clusters.size()));
    }
    for (std::size_t n = 1; n < clusters.size(); ++n)
        list.units.of_spike.push_back(list.units.place(static_cast<std::int64_t>(clusters[n])));
    return list.by_unit();
}

}  // namespace

bool is_klusters(const Paths& paths) {
    const auto groups = groups_of(paths);
    // Other programs write tables called .res.
    return std::any_of(groups.begin(), groups.end(), [](const auto& entry) {
        return !entry.first.empty() || std::filesystem::exists(entry.second.clusters_file);
    });
}

Recording read_klusters(const Paths& paths, const ReadOptions& options) {
    const auto groups = groups_of(paths);
    const std::string base = groups.begin()->second.base.string();
    const double sample_rate_hz =
        settle_sample_rate_hz(xml_sample_rate_hz(base + ".xml"), options, paths[0].string());
    Recording recording{.format = "Klusters", .time_unit = "samples"};
    bool has_cluster_0 = false;
    for (const auto& [number, group] : groups) {
        for (Unit& unit : read_group(group, sample_rate_hz)) {
            // Sorters that merely export to this format count their units from 0, so it is not
            // dropped.
            has_cluster_0 = has_cluster_0 || unit.id == "0";
            unit.quality = unit.id == "0" ? "unsorted" : unit.id == "1" ? "mua" : "good";
            if (groups.size() > 1) unit.id = number + '_' + unit.id;
            recording.units.push_back(std::move(unit));
        }
    }
    if (has_cluster_0 && options.quality.empty() && options.units.empty()) {
        recording.notes.emplace_back(
            "Kept cluster 0, which in Klusters usually holds artefacts; --quality good leaves out "
            "0 and 1.");
    }
    return recording;
}

}  // namespace hawkesweep::spikes

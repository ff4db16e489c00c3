#include "spikes/formats/clusters.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "io/files.hpp"
#include "io/npy.hpp"
#include "io/text.hpp"
#include "io/text_table.hpp"
#include "spikes/formats/readers.hpp"
#include "spikes/spike_list.hpp"

namespace hawkesweep::spikes {
namespace {

std::optional<std::size_t> column_called(const Rows& row,
                                         std::initializer_list<std::string_view> names) {
    for (const std::string_view name : names) {
        for (std::size_t column = 0; column < row.size(); ++column) {
            if (folded(row[column]) == name) return column;
        }
    }
    return std::nullopt;
}

bool is_unlabelled(std::string_view quality) {
    return is_missing(quality) || folded(quality) == "unsorted";
}

}  // namespace

std::vector<double> read_npy_column(const std::filesystem::path& path, bool whole) {
    NumberTable array = parse_npy(read_file(path, max_file_bytes), path.string());
    if (array.rows > 1 && array.columns > 1) {
        refuse(path.string(), fmt::format("expected one column, but there are {}", array.columns));
    }
    for (const double value : array.values) {
        if (!whole || (value == std::floor(value) && std::abs(value) < 0x1p63)) continue;
        refuse(path.string(),
               fmt::format("expected whole numbers below 2^63, but found {}", value));
    }
    return std::move(array.values);
}

std::vector<Unit> group_by_cluster(std::vector<double> times_s,
                                   const std::filesystem::path& clusters_file) {
    SpikeList list{std::move(times_s)};
    list.units.of_spike.reserve(list.times_s.size());
    for (const double cluster : read_npy_column(clusters_file, true)) {
        list.units.of_spike.push_back(list.units.place(static_cast<std::int64_t>(cluster)));
    }
    if (list.units.of_spike.size() == list.times_s.size()) return list.by_unit();
    refuse(clusters_file.string(), fmt::format("it has {} values, but there are {} spike times",
                                               list.units.of_spike.size(), list.times_s.size()));
}

void label_clusters(std::string_view text, const std::string& source, std::vector<Unit>& units) {
    std::optional<std::size_t> id_column;
    std::vector<std::size_t> label_columns;
    std::map<std::string, std::string> quality_of;
    for (Rows row(text, TextTable(text, source).separator()); row.next();) {
        if (const auto column = column_called(row, {"clusterid", "id", "cluster"});
            column && !id_column) {
            id_column = column;
            for (const auto label : {column_called(row, {"group", "quality"}),
                                     column_called(row, {"kslabel", "ks2label"})}) {
                if (label) label_columns.push_back(*label);
            }
            if (label_columns.empty() && row.size() == 2) label_columns = {1 - *column};
            continue;
        }
        const std::size_t id = id_column.value_or(parse_number(row[0]) ? 0 : 1);
        std::string& quality = quality_of[canonical_id(row[id])];
        for (const std::size_t column : id_column ? label_columns : std::vector{1 - id}) {
            if (is_unlabelled(quality) && !is_missing(row[column]))
                quality = canonical_id(row[column]);
        }
    }
    for (Unit& unit : units) {
        const std::string& quality = quality_of[unit.id];
        if (is_unlabelled(unit.quality) && !quality.empty()) unit.quality = quality;
    }
}

void label_clusters_from(const std::filesystem::path& folder, std::vector<Unit>& units) {
    for (const char* name : {"cluster_group.tsv", "cluster_groups.csv", "cluster_info.tsv",
                             "cluster_KSLabel.tsv", "clusters.metrics.csv"}) {
        if (!std::filesystem::exists(folder / name)) continue;
        label_clusters(read_text_file(folder / name, max_settings_bytes), (folder / name).string(),
                       units);
    }
}

}  // namespace hawkesweep::spikes

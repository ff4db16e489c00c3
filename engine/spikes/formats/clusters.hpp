#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "spikes/recording.hpp"

/// What the folders of spike sorters share.
namespace hawkesweep::spikes {

inline constexpr std::uintmax_t max_settings_bytes = 64 << 20;

/// A .npy file of one column.
std::vector<double> read_npy_column(const std::filesystem::path& path, bool whole);

/// The trains of a list of times and a .npy file of their clusters.
std::vector<Unit> group_by_cluster(std::vector<double> times_s,
                                   const std::filesystem::path& clusters_file);

/// Labels the units that have no quality yet, from a table of clusters. A curator's `group` comes
/// before Kilosort's own label.
void label_clusters(std::string_view text, const std::string& source, std::vector<Unit>& units);

/// The same from each of the tables that Phy and Kilosort may have left in a folder.
void label_clusters_from(const std::filesystem::path& folder, std::vector<Unit>& units);

}  // namespace hawkesweep::spikes

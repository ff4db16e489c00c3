#pragma once

#include <hdf5.h>

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "spikes/settle.hpp"

/// One reader for each format. A reader may leave units, times and intervals in any order:
/// finish_recording sorts and checks them.
namespace hawkesweep::spikes {

using Paths = std::vector<std::filesystem::path>;

inline constexpr std::uintmax_t max_file_bytes = std::uintmax_t{64} << 30;

/// Tells the format, and calls its reader.
Recording read_any_format(const Paths& paths, const ReadOptions& options);

/// In order, without hidden ones.
Paths files_in(const std::filesystem::path& folder);

Recording read_delimited(std::string text, const std::string& source, const ReadOptions& options,
                         std::optional<TimeUnit> usual_unit = {});

bool is_nest(const Paths& paths);
Recording read_nest(const Paths& paths, const ReadOptions& options);

bool is_phy(const std::filesystem::path& path);
Recording read_phy(const std::filesystem::path& path, const ReadOptions& options);

bool is_alf(const std::filesystem::path& path);
Recording read_alf(const std::filesystem::path& path, const ReadOptions& options);

bool is_klusters(const Paths& paths);
Recording read_klusters(const Paths& paths, const ReadOptions& options);

Recording read_numpy(std::string_view bytes, const std::string& source, const ReadOptions& options);
Recording read_matlab(const std::filesystem::path& path, const ReadOptions& options);
Recording read_nwb(hid_t file, const std::string& source, const ReadOptions& options);
Recording read_sonata(hid_t file, const std::string& source, const ReadOptions& options);

/// Gives `recording`, whose units are in order, the intervals or trials of a table.
void read_intervals(std::string_view text, const std::string& source, const ReadOptions& options,
                    Recording& recording);

}  // namespace hawkesweep::spikes

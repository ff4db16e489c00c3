#pragma once

#include <hdf5.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "io/cells.hpp"
#include "spikes/recording.hpp"

/// One reader for each format, and what they share. A reader may leave units, times and intervals
/// in any order: read_recording sorts and checks them.
namespace hawkesweep::spikes {

using namespace tables;

using Paths = std::vector<std::filesystem::path>;

inline constexpr std::uintmax_t max_file_bytes = std::uintmax_t{64} << 30;

Recording read_delimited(std::string_view text, const std::string& source,
                         const ReadOptions& options, std::optional<TimeUnit> usual_unit = {});

bool is_nest(const Paths& paths);
Recording read_nest(const Paths& paths, const ReadOptions& options);

bool is_phy(const std::filesystem::path& path);
Recording read_phy(const std::filesystem::path& path, const ReadOptions& options);

Recording read_nwb(hid_t file, const std::string& source, const ReadOptions& options);
Recording read_sonata(hid_t file, const std::string& source, const ReadOptions& options);

/// A dataset of times, in seconds.
std::vector<double> read_hdf5_times(hid_t parent, const std::string& name, TimeUnit unit);

/// Gathers spikes by the spelling of their unit's id.
class UnitCollector {
public:
    /// The times of a unit; `is_new` tells whether this spelling of its id is.
    std::vector<double>& times_s(std::string_view id, bool* is_new = nullptr);
    std::vector<double>& times_s(std::int64_t id);
    std::vector<Unit> take() { return std::move(units_); }

private:
    struct Hash : std::hash<std::string_view> {
        using is_transparent = void;
    };
    std::vector<Unit> units_;
    std::unordered_map<std::string, std::size_t, Hash, std::equal_to<>> by_text_;
    std::unordered_map<std::int64_t, std::size_t> by_number_;
};

/// The unit that the file states, else the user's, else the one usual for the format. Refuses a
/// contradiction, and having none of them.
TimeUnit settle_time_unit(std::optional<TimeUnit> stated, std::optional<TimeUnit> usual,
                          const ReadOptions& options, const std::string& source);

/// The one of `present` to read: the user's, or the only one.
std::string settle_population(const std::vector<std::string>& present, const ReadOptions& options,
                              const std::string& source);

}  // namespace hawkesweep::spikes

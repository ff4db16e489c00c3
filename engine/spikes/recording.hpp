#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace hawkesweep {

struct Interval {
    double start_s = 0;
    double stop_s = 0;
    bool operator==(const Interval&) const = default;
};

struct Unit {
    std::string id;               ///< A whole number is written without decimals.
    std::vector<double> times_s;  ///< Finite and in order; a time may repeat.
    bool operator==(const Unit&) const = default;
};

/// Spike trains, from a file of any format.
struct Recording {
    std::vector<Unit> units;  ///< In order of id: numbers by value, then names.
    /// When the units were observed: in order, without overlap. Empty if all the time.
    std::vector<Interval> intervals;
    std::string format;
    std::string time_unit;           ///< As the file had it: s, ms, us or samples.
    std::vector<std::string> notes;  ///< What was dropped or assumed, as sentences for the user.
};

/// What the user says where a file leaves it open.
struct ReadOptions {
    std::optional<std::string> time_unit;  ///< s, ms or us.
    std::optional<std::filesystem::path> intervals_file;
    std::optional<std::string> time_column;  ///< A header's name, or a number from 1.
    std::optional<std::string> unit_column;
    bool column_per_unit = false;
    std::optional<std::string> population;  ///< Of a SONATA file with several.
};

/// Reads one file or folder, or the files that NEST writes for its threads. The format is
/// recognised from the content and the extension. Throws InputError.
Recording read_recording(const std::vector<std::filesystem::path>& paths,
                         const ReadOptions& options = {});

}  // namespace hawkesweep

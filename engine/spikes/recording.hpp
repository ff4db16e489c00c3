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
    std::string name;             ///< What the file calls it besides its id, if anything.
    std::string quality;          ///< The sorter's or curator's label, if any: good, mua, noise...
    bool operator==(const Unit&) const = default;
};

/// Spike trains, from a file of any format.
struct Recording {
    /// In order of id: numbers by value, then names. Those that were not chosen are here too, since
    /// their spikes show how long the recording ran.
    std::vector<Unit> units;
    std::vector<int> chosen;  ///< The places in `units` of those that the user asked for, rising.

    /// When the chosen units were observed: in order, without overlap. Empty if all the time.
    std::vector<Interval> intervals;

    /// If the intervals are trials, the time of each one's alignment event; else empty. Intervals
    /// with the same event are pieces of one trial. Trials may differ in length.
    std::vector<double> trial_events_s;

    /// Each trial had a clock of its own. They were laid one after another, so only the time from
    /// a trial's event means anything.
    bool trials_laid_out = false;

    /// Set if the file held counts in bins. A bin with 3 is 3 spikes at its centre. There are
    /// intervals then, and each is a whole number of bins.
    std::optional<double> bin_width_ms;

    std::string format;
    std::string layout;              ///< Of a table or an array: "a row for each spike".
    std::string time_unit;           ///< As the file had it: s, ms, us or samples.
    std::vector<std::string> notes;  ///< What was dropped, assumed or suspect, as sentences.
};

/// What the user says where a file leaves it open. read_options.hpp has their keys and meanings.
struct ReadOptions {
    std::optional<std::string> time_unit;
    std::optional<double> sample_rate_hz;
    std::optional<std::filesystem::path> intervals_file;
    std::optional<std::string> time_column;
    std::optional<std::string> unit_column;
    std::optional<std::string> trial_column;
    std::optional<std::string> count_column;
    bool row_per_spike = false;
    bool column_per_unit = false;
    bool row_per_unit = false;
    bool column_per_trial = false;
    bool row_per_trial = false;
    std::optional<Interval> trial_window_s;
    std::optional<std::string> trial_event;
    std::optional<double> bin_width_ms;
    std::optional<std::string> population;
    std::optional<std::string> variable;
    std::vector<std::string> units;
    std::vector<std::string> quality;
};

/// Reads one file or folder, or the files that belong together. The format is recognised from the
/// content and the extension. Throws InputError.
Recording read_recording(const std::vector<std::filesystem::path>& paths,
                         const ReadOptions& options = {});

/// For a recording made in memory, whose units, times and intervals may be in any order: sorts and
/// checks it, chooses the units and adds the warnings, as for a file. Throws InputError.
Recording finish_recording(Recording recording, const ReadOptions& options = {},
                           const std::string& source = "the spikes");

}  // namespace hawkesweep

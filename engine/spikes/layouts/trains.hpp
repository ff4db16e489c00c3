#pragma once

#include <optional>
#include <string>
#include <vector>

#include "spikes/layouts/counts.hpp"
#include "spikes/settle.hpp"

namespace hawkesweep::spikes {

/// Whether series that no label explains are the trials of one unit, and not units. `labels_say_so`
/// if they are called so.
bool series_are_trials(const ReadOptions& options, bool labels_say_so);

/// Drops the zeros, or -1s, that fill a series of rising times to the length of the others.
/// Returns how many.
std::size_t drop_padding(std::vector<double>& times);

/// The layouts with a series for each unit, each trial, or each unit in each trial: rows, columns
/// or cells. A series holds spike times, or counts in successive bins.
class Trains {
public:
    /// `series` is what holds one: "row", "column" or "cell". With a bin width they are counts.
    Trains(std::string series, const ReadOptions& options, std::string source,
           std::optional<double> bin_width_ms = {});

    /// Either label is empty where the series do not differ in it.
    void start(std::string_view unit, std::string_view trial);
    void add_times(std::vector<double> times_s);
    void add_count(std::size_t bin, double count);

    /// Of the series that was last started. All of a trial's have the same.
    void set_bins(std::size_t bins);

    double first_bin_s = 0;
    bool called_units = false;  ///< By the file.

    void finish(Recording& recording);

private:
    void refuse_likely_trials(const Recording& recording) const;

    std::string series_;
    const ReadOptions& options_;
    std::string source_;
    std::optional<BinCounts> counts_;
    std::vector<std::size_t> bins_of_trial_;
    SpikeList list_;
    Labels::Place unit_ = 0;
    Labels::Place trial_ = 0;
    std::size_t started_ = 0;
    std::size_t padding_ = 0;
    bool by_unit_ = false;
    bool by_trial_ = false;
};

}  // namespace hawkesweep::spikes

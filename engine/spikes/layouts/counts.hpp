#pragma once

#include <bitset>
#include <optional>
#include <string>
#include <vector>

#include "spikes/trials.hpp"

/// Binned data, whatever their layout.
namespace hawkesweep::spikes {

/// Tells counts from times: they are small whole numbers, and the same few come again and again.
class CountEvidence {
public:
    void add(double value);
    bool could_be_counts() const { return small_and_whole_; }
    bool shows_counts() const;

private:
    std::bitset<256> seen_;
    std::size_t values_ = 0;
    bool small_and_whole_ = true;
};

/// The usual step between times in rising order, if nearly all steps are that; others are gaps.
std::optional<double> grid_step(const std::vector<double>& times);

/// To the six digits that are left of a width after the rounding of its times.
double rounded_width_ms(double width_s);

/// The user's, which is asked for if missing.
double given_bin_width_ms(const ReadOptions& options, const std::string& source);

/// Whether the bins of a matrix of counts run along its rows: as the user says, or by its far
/// longer side. Asks if neither tells.
bool bins_run_along_rows(std::size_t rows, std::size_t columns, const ReadOptions& options,
                         const std::string& source);

/// Turns counts into spikes at the centres of their bins.
class BinCounts {
public:
    BinCounts(double width_ms, std::string source);

    double width_s() const { return width_ms_ / 1000; }
    Labels::Place unit(std::string_view id) { return list_.units.place(id); }
    Labels::Place trial(std::string_view label);

    /// The trial of that number, which has the same bins as trial 0.
    Labels::Place copy_of_first_trial(std::size_t number);

    /// Refuses a count that is not a whole number from 0, or that no bin so short could hold.
    void add(Labels::Place unit, Labels::Place trial, double bin_start_s, double count);

    /// Adds a stretch of whole bins to a trial's, in order of time.
    void observe(Labels::Place trial, const Interval& stretch);

    /// Trials that overlap in time each have their own clock, and are laid out.
    void finish(const ReadOptions& options, Recording& recording);

private:
    double width_ms_;
    std::string source_;
    SpikeList list_;
    int common_factor_ = 0;
    std::size_t filled_bins_ = 0;
    std::vector<Intervals> observed_;
};

}  // namespace hawkesweep::spikes

#include "spikes/layouts/counts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/text.hpp"
#include "spikes/settle.hpp"

namespace hawkesweep::spikes {

void CountEvidence::add(double value) {
    small_and_whole_ = small_and_whole_ && value >= 0 &&
                       value < static_cast<double>(seen_.size()) && is_whole(value);
    if (small_and_whole_) seen_.set(static_cast<std::size_t>(value));
    ++values_;
}

bool CountEvidence::shows_counts() const {
    constexpr std::size_t fewest_values = 12;
    return small_and_whole_ && values_ >= fewest_values && 4 * seen_.count() <= values_;
}

std::optional<double> grid_step(const std::vector<double>& times) {
    constexpr double rounding = 0.1;  // a step of 1/60 s is written as 0.016 or 0.017
    if (times.size() < 2) return std::nullopt;
    std::vector<double> steps;
    for (std::size_t n = 1; n < times.size(); ++n) steps.push_back(times[n] - times[n - 1]);
    const auto middle = steps.begin() + (std::ssize(steps) - 1) / 2;
    std::nth_element(steps.begin(), middle, steps.end());
    double sum = 0;
    double alike = 0;
    for (const double step : steps) {
        if (!(step > (1 - rounding) * *middle)) return std::nullopt;
        if (step > (1 + rounding) * *middle) continue;
        sum += step;
        ++alike;
    }
    if (alike < 0.75 * static_cast<double>(steps.size())) return std::nullopt;
    return sum / alike;
}

double rounded_width_ms(double width_s) {
    return parse_number(fmt::format("{:.5e}", 1000 * width_s)).value_or(Number{}).value;
}

double given_bin_width_ms(const ReadOptions& options, const std::string& source) {
    if (options.bin_width_ms) return *options.bin_width_ms;
    refuse(source,
           "the values are counts in bins, not spike times, and the file does not say how wide a "
           "bin is; give --bin-width-ms");
}

bool bins_run_along_rows(std::size_t rows, std::size_t columns, const ReadOptions& options,
                         const std::string& source) {
    constexpr std::size_t far_longer = 5;
    if (rows == 1 || columns == 1) return rows == 1;
    if (options.row_per_unit || options.row_per_trial) return true;
    if (options.column_per_unit || options.column_per_trial) return false;
    if (std::max(rows, columns) >= far_longer * std::min(rows, columns)) return columns > rows;
    refuse(source,
           fmt::format("cannot tell which way time runs in these {} by {} counts; give "
                       "--row-per-unit, --column-per-unit, --row-per-trial or --column-per-trial{}",
                       rows, columns, options.bin_width_ms ? "" : ", and --bin-width-ms"));
}

BinCounts::BinCounts(double width_ms, std::string source)
    : width_ms_(width_ms), source_(std::move(source)) {
    if (width_ms >= 1e-3 && width_ms <= 1e6) return;
    refuse(source_,
           fmt::format("the bins would be {:g} ms wide; check --bin-width-ms and --time-unit",
                       width_ms));
}

Labels::Place BinCounts::trial(std::string_view label) {
    const Labels::Place place = list_.trials.place(label);
    observed_.resize(list_.trials.size());
    return place;
}

Labels::Place BinCounts::copy_of_first_trial(std::size_t number) {
    if (number == 0) return 0;
    const Labels::Place place = trial(fmt::format("copy {}", number));
    observed_[place] = observed_[0];
    return place;
}

void BinCounts::add(Labels::Place unit, Labels::Place trial, double bin_start_s, double count) {
    constexpr std::size_t most_spikes = 500'000'000;
    if (count == 0) return;
    const double most = std::clamp(10 * width_ms_, 10., 1e4);
    if (!(count > 0 && count <= most && is_whole(count))) {
        refuse(
            source_,
            fmt::format("unit {} has {:g} spikes in the bin at {:g} s; a count in {:g} ms is a "
                        "whole number from 0 to {:g}, and neither a rate nor a time",
                        in_quotes(list_.units.names()[unit]), count, bin_start_s, width_ms_, most));
    }
    if (list_.times_s.size() > most_spikes) refuse(source_, "the counts add up to too many spikes");
    common_factor_ = std::gcd(common_factor_, static_cast<int>(count));
    ++filled_bins_;
    for (int spike = 0; spike < count; ++spike) {
        list_.add(unit, bin_start_s + width_s() / 2);
        list_.trials.of_spike.push_back(trial);
    }
}

void BinCounts::observe(Labels::Place trial, const Interval& stretch) {
    observed_[trial].push_back(stretch);
}

void BinCounts::finish(const ReadOptions& options, Recording& recording) {
    constexpr std::size_t too_many_for_chance = 20;
    if (common_factor_ > 1 && filled_bins_ >= too_many_for_chance) {
        refuse(
            source_,
            fmt::format("every count is a multiple of {0}, so these are rates; divide them by {0}",
                        common_factor_));
    }
    recording.bin_width_ms = width_ms_;
    Intervals all;
    for (const Intervals& own : observed_) all.insert(all.end(), own.begin(), own.end());
    std::sort(all.begin(), all.end(), [](auto& a, auto& b) { return a.start_s < b.start_s; });
    bool own_clocks = false;
    for (std::size_t n = 1; n < all.size(); ++n)
        own_clocks = own_clocks || all[n].start_s < all[n - 1].stop_s - width_s() / 2;
    if (own_clocks) {
        for (Intervals& own : observed_) {
            if (options.trial_window_s) own = whole_bins(own, {*options.trial_window_s}, width_s());
        }
        lay_out_trials(list_, observed_, recording);
    } else {
        for (const Interval& next : all) {
            Intervals& joined = recording.intervals;
            if (joined.empty() || next.start_s > joined.back().stop_s + width_s() / 2) {
                joined.push_back(next);
            } else {
                joined.back().stop_s += next.stop_s - next.start_s;
            }
        }
        take_intervals_for_trials(recording);
        if (window_is_for_spike_file(options)) {
            refuse(source_,
                   "--trial-window-s was given, but the bins are on one clock; give the trials "
                   "with --intervals, or say with --row-per-trial, --column-per-trial or "
                   "--trial-column where they are");
        }
    }
    recording.units = list_.by_unit();
}

}  // namespace hawkesweep::spikes

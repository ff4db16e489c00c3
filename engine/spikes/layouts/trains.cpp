#include "spikes/layouts/trains.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace hawkesweep::spikes {

bool series_are_trials(const ReadOptions& options, bool labels_say_so) {
    if (options.row_per_unit || options.column_per_unit) return false;
    return options.row_per_trial || options.column_per_trial || labels_say_so ||
           window_is_for_spike_file(options);
}

std::size_t drop_padding(std::vector<double>& times) {
    if (times.size() < 2 || !(times.back() == 0 || times.back() < 0)) return 0;
    auto end = times.end();
    while (end != times.begin() && *(end - 1) == times.back()) --end;
    const bool falls = end == times.begin() || *(end - 1) > times.back();
    const auto padding = static_cast<std::size_t>(times.end() - end);
    // One low value at the end may be a spike out of order, unless it is a zero.
    if (!falls || (padding == 1 && times.back() != 0 && times.back() != -1) ||
        !std::is_sorted(times.begin(), end))
        return 0;
    times.erase(end, times.end());
    return padding;
}

Trains::Trains(std::string series, const ReadOptions& options, std::string source,
               std::optional<double> bin_width_ms)
    : series_(std::move(series)), options_(options), source_(std::move(source)) {
    if (bin_width_ms) counts_.emplace(*bin_width_ms, source_);
    if (window_is_for_spike_file(options)) first_bin_s = options.trial_window_s->start_s;
}

void Trains::start(std::string_view unit, std::string_view trial) {
    ++started_;
    by_unit_ = by_unit_ || !unit.empty();
    by_trial_ = by_trial_ || !trial.empty();
    if (unit.empty()) unit = "0";
    const std::size_t known = list_.units.size();
    unit_ = list_.units.place(unit);
    trial_ = list_.trials.place(trial);
    if (trial.empty() && unit_ < known)
        refuse(source_, fmt::format("two units have the id \"{}\"", unit));
    if (!counts_) return;
    counts_->unit(unit);
    counts_->trial(trial);
}

void Trains::add_times(std::vector<double> times_s) {
    if (by_unit_ || by_trial_) padding_ += drop_padding(times_s);
    for (const double time_s : times_s) list_.add(unit_, time_s);
    if (by_trial_) list_.trials.of_spike.resize(list_.times_s.size(), trial_);
}

void Trains::add_count(std::size_t bin, double count) {
    counts_->add(unit_, trial_, first_bin_s + static_cast<double>(bin) * counts_->width_s(), count);
}

void Trains::set_bins(std::size_t bins) {
    if (trial_ >= bins_of_trial_.size()) {
        bins_of_trial_.resize(trial_ + 1, bins);
        counts_->observe(
            trial_, {first_bin_s, first_bin_s + static_cast<double>(bins) * counts_->width_s()});
    }
    if (bins_of_trial_[trial_] == bins) return;
    refuse(source_,
           fmt::format(
               "one {} has {} bins and another {}; units that were recorded together have the same",
               series_, bins_of_trial_[trial_], bins));
}

/// Many series within a few seconds are more often trials than units.
void Trains::refuse_likely_trials(const Recording& recording) const {
    constexpr std::size_t many = 8;
    constexpr double few_s = 8;
    if (by_trial_ || called_units || started_ < many || !(std::abs(observed_s(recording)) < few_s))
        return;
    refuse(source_, fmt::format("cannot tell whether these {0} {1}s within {2:.3g} s are units or "
                                "trials; give --{3}-per-unit, or --{3}-per-trial{4}",
                                started_, series_, observed_s(recording),
                                series_ == "column" ? "column" : "row",
                                counts_ ? "" : " with --trial-window-s START,STOP"));
}

void Trains::finish(Recording& recording) {
    const std::string_view each = !by_trial_ ? "unit" : by_unit_ ? "unit in each trial" : "trial";
    recording.layout =
        started_ == 1 ? "a single " + series_ : fmt::format("a {} for each {}", series_, each);
    const std::string_view flag = series_ == "column" ? "--column-per" : "--row-per";
    const bool told = options_.row_per_unit || options_.column_per_unit || options_.row_per_trial ||
                      options_.column_per_trial;
    if (started_ > 1 && !told && by_unit_ != by_trial_) {
        recording.notes.push_back(
            fmt::format("Took each {} for the {} of one {}; {}-{} says that they are {}s.", series_,
                        counts_ ? "counts" : "spike times", each, flag, by_unit_ ? "trial" : "unit",
                        by_unit_ ? "trial" : "unit"));
    }
    if (padding_ > 0) {
        recording.notes.push_back(fmt::format("Took {} at the ends of the {}s for padding.",
                                              counted(padding_, "value"), series_));
    }
    if (by_trial_ && !counts_) {
        lay_out_in_window(
            list_, options_, recording, source_,
            fmt::format("there is a {} for each {}", series_, each),
            told || by_unit_ ? "" : fmt::format(", or {}-unit if they are units", flag));
    }
    if (counts_) {
        counts_->finish(options_, recording);
    } else {
        recording.units = list_.by_unit();
    }
    if (!told) refuse_likely_trials(recording);
}

}  // namespace hawkesweep::spikes

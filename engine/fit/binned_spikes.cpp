#include "fit/binned_spikes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "spikes/bin_of.hpp"
#include "spikes/intervals.hpp"

namespace hawkesweep {
namespace {

using spikes::bin_of;

constexpr double max_bins = 2e8;

/// A stretch of observed time: bin b of it starts at origin_s + (first_bin + b)·dt.
struct Window {
    double origin_s;
    double first_bin;
    double bins;
    std::optional<double> event_s;
};

std::vector<Window> observed_windows(const Recording& recording, double dt_s,
                                     std::optional<double> max_duration_s) {
    std::vector<Window> windows;
    for (const auto& [start_s, stop_s] : recording.intervals) {
        const std::size_t place = windows.size();
        windows.push_back({start_s, 0, bin_of(stop_s, start_s, dt_s)});
        if (!recording.trial_events_s.empty())
            windows.back().event_s = recording.trial_events_s[place];
    }
    if (windows.empty()) {
        const Interval span = spikes::spike_span(recording.units);
        if (span.start_s > span.stop_s) throw InputError("the recording has no spikes");
        const double first = bin_of(span.start_s, 0, dt_s);
        windows.push_back({0, first, bin_of(span.stop_s, 0, dt_s) - first + 1});
    }
    if (max_duration_s) {
        double left = bin_of(*max_duration_s, 0, dt_s);
        for (Window& window : windows) {
            window.bins = std::min(window.bins, left);
            left -= window.bins;
        }
        std::erase_if(windows, [](const Window& window) { return window.bins == 0; });
    }
    return windows;
}

void require_tractable(const std::vector<Window>& windows, const Recording& recording,
                       double dt_s) {
    double bins = 0;
    for (const Window& window : windows) {
        bins += window.bins;
        const double start_s = window.origin_s + window.first_bin * dt_s;
        if (std::abs(start_s) / dt_s > 1e13) {
            throw InputError(fmt::format(
                "a time of {:g} s is too large to place in bins of {:g} ms; remove it if it is a "
                "stray, or check the time unit (--time-unit)",
                start_s, dt_s * 1e3));
        }
    }
    if (bins <= max_bins) return;
    const bool trials = !recording.intervals.empty();
    const Interval span =
        trials ? Interval{recording.intervals.front().start_s, recording.intervals.back().stop_s}
               : spikes::spike_span(recording.units);
    throw InputError(fmt::format(
        "the {} run from {:g} s to {:g} s, which is {:.3g} bins of {:g} ms, and a fit takes at "
        "most {:g}; remove any stray time, check the time unit (--time-unit), or fit a part "
        "(--intervals, --max-duration-s)",
        trials ? "intervals" : "spikes", span.start_s, span.stop_s, bins, dt_s * 1e3, max_bins));
}

/// Appends the unit's spikes within `window`, and returns how many there were.
std::int64_t append_window(const std::vector<double>& times_s, const Window& window,
                           const LagGrid& grid, int offset, std::vector<int>& train) {
    const auto place = [&](double time_s) {
        return bin_of(time_s, window.origin_s, grid.dt_s) - window.first_bin;
    };
    const auto first = std::partition_point(times_s.begin(), times_s.end(),
                                            [&](double time_s) { return place(time_s) < 0; });
    auto next = first;
    for (; next != times_s.end() && place(*next) < window.bins; ++next) {
        const int bin = offset + static_cast<int>(place(*next));
        if (grid.counts == Counts::poisson || train.empty() || train.back() != bin)
            train.push_back(bin);
    }
    return next - first;
}

}  // namespace

std::int64_t count_bins(const BinRanges& ranges) {
    std::int64_t total = 0;
    for (const auto& [begin, end] : ranges) total += end - begin;
    return total;
}

std::vector<int> sample_bins(const BinRanges& ranges, int count) {
    std::vector<int> ends;
    for (const auto& [begin, end] : ranges) {
        ends.push_back((ends.empty() ? 0 : ends.back()) + end - begin);
    }
    std::vector<int> bins;
    for (int n = 0; n < count; ++n) {
        const double share = (n + std::fmod(n * std::numbers::phi, 1.)) / count;
        const int place = static_cast<int>(share * ends.back());
        const auto range = std::upper_bound(ends.begin(), ends.end(), place);
        bins.push_back(ranges[range - ends.begin()].end - (*range - place));
    }
    return bins;
}

std::vector<int> Outcomes::bin_of_each_spike() const {
    std::vector<int> result;
    for (std::size_t n = 0; n < spikes.size(); ++n)
        result.insert(result.end(), counts[n], spikes[n]);
    return result;
}

std::int64_t Outcomes::spike_count() const {
    return std::accumulate(counts.begin(), counts.end(), std::int64_t{0});
}

double BinnedSpikes::scored_s() const {
    return static_cast<double>(count_bins(scored)) * grid.dt_s;
}

Outcomes BinnedSpikes::outcomes(int unit, const BinRanges& ranges) const {
    Outcomes result;
    auto spike = trains[unit].begin();
    int open_from = 0;
    for (const BinRange& range : ranges) {
        open_from = std::max(open_from, range.begin);
        for (; spike != trains[unit].end() && *spike < range.end; ++spike) {
            if (*spike > open_from) result.silences.push_back({open_from, *spike});
            if (*spike >= open_from) {
                result.spikes.push_back(*spike);
                result.counts.push_back(1);
            } else if (!result.spikes.empty() && result.spikes.back() == *spike) {
                ++result.counts.back();
            }
            open_from = std::max(open_from, *spike + grid.refractory_bins);
        }
        if (open_from < range.end) result.silences.push_back({open_from, range.end});
    }
    return result;
}

std::vector<std::string> BinnedSpikes::notes() const {
    std::vector<std::string> sentences;
    const auto add = [&](std::int64_t count, std::string_view what) {
        if (count > 0) sentences.push_back(fmt::format("{}: {}.", what, count));
    };
    add(short_intervals, "Intervals left out as no longer than the history");
    add(unobserved_spikes, "Spikes dropped as outside the observed time");
    add(merged_spikes, "Duplicate spikes dropped, since a unit's spikes in one bin count once");
    add(blocked_spikes, "Spikes within the refractory period, which serve as history only");
    return sentences;
}

BinnedSpikes bin_spikes(const Recording& recording, const std::vector<int>& units,
                        const ModelForm& form, std::optional<double> max_duration_s) {
    BinnedSpikes binned{.grid = LagGrid(form)};
    const LagGrid& grid = binned.grid;
    std::vector<Window> windows = observed_windows(recording, grid.dt_s, max_duration_s);
    require_tractable(windows, recording, grid.dt_s);
    binned.short_intervals = static_cast<std::int64_t>(
        std::erase_if(windows, [&](const Window& window) { return window.bins <= grid.lags; }));
    if (windows.empty()) {
        throw InputError(
            fmt::format("nothing to fit or score: no observed stretch is longer than the history "
                        "of {:g} ms; check the "
                        "time unit (--time-unit) or shorten the history (--history-ms)",
                        form.history_ms));
    }
    for (const Window& window : windows) {
        const int start = binned.bins;
        binned.bins += static_cast<int>(window.bins);
        const double start_s = window.origin_s + window.first_bin * grid.dt_s;
        binned.stretches.push_back(
            {{start, binned.bins}, start_s, window.event_s.value_or(start_s)});
        binned.scored.push_back({start + grid.lags, binned.bins});
    }
    for (const int place : units) {
        const Unit& unit = recording.units[place];
        std::vector<int> train;
        std::int64_t observed = 0;
        for (std::size_t w = 0; w < windows.size(); ++w) {
            const auto [begin, end] = binned.scored[w];
            const std::size_t before = train.size();
            observed += append_window(unit.times_s, windows[w], grid, begin - grid.lags, train);
            for (std::size_t n = before + 1; n < train.size(); ++n) {
                binned.blocked_spikes += train[n] >= begin && train[n] > train[n - 1] &&
                                         train[n] - train[n - 1] < grid.refractory_bins;
            }
        }
        binned.unobserved_spikes += std::ssize(unit.times_s) - observed;
        binned.merged_spikes += observed - std::ssize(train);
        binned.ids.push_back(unit.id);
        binned.trains.push_back(std::move(train));
    }
    return binned;
}

std::vector<int> active_units(const Recording& recording, const std::vector<int>& units,
                              std::int64_t min_spikes, const ModelForm& form,
                              std::optional<double> max_duration_s) {
    if (min_spikes <= 0) return units;
    std::vector<int> active;
    for (const int unit : units) {
        const BinnedSpikes binned = bin_spikes(recording, {unit}, form, max_duration_s);
        if (binned.outcomes(0).spike_count() >= min_spikes) active.push_back(unit);
    }
    return active;
}

}  // namespace hawkesweep

#include "fit/binned_spikes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "io/text.hpp"

namespace hawkesweep {
namespace {

constexpr double max_bins = 2e8;

/// A stretch of observed time: bin b of it starts at origin_s + (first_bin + b)·dt.
struct Window {
    double origin_s;
    double first_bin;
    double bins;
};

/// A time on an edge belongs to the later bin, whichever way it was rounded.
double bin_of(double time_s, double origin_s, double dt_s) {
    const double rounding_s =
        4 * std::numeric_limits<double>::epsilon() * std::max(std::abs(time_s), std::abs(origin_s));
    return std::floor((time_s - origin_s + rounding_s) / dt_s + 1e-6);
}

std::vector<Window> observed_windows(const Recording& recording, double dt_s,
                                     std::optional<double> max_duration_s) {
    std::vector<Window> windows;
    for (const auto& [start_s, stop_s] : recording.intervals) {
        windows.push_back({start_s, 0, bin_of(stop_s, start_s, dt_s)});
    }
    if (windows.empty()) {
        const Interval span = spike_span(recording);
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
               : spike_span(recording);
    throw InputError(fmt::format(
        "the {} run from {:g} s to {:g} s, which is {:.3g} bins of {:g} ms, and a fit takes at "
        "most {:g}; remove any stray time, check the time unit (--time-unit), or fit a part "
        "(--intervals, --max-duration-s)",
        trials ? "intervals" : "spikes", span.start_s, span.stop_s, bins, dt_s * 1e3, max_bins));
}

/// Appends the unit's spikes within `window`, and returns how many there were.
std::int64_t append_window(const std::vector<double>& times_s, const Window& window, double dt_s,
                           int offset, std::vector<int>& train) {
    const auto place = [&](double time_s) {
        return bin_of(time_s, window.origin_s, dt_s) - window.first_bin;
    };
    const auto first = std::partition_point(times_s.begin(), times_s.end(),
                                            [&](double time_s) { return place(time_s) < 0; });
    auto next = first;
    for (; next != times_s.end() && place(*next) < window.bins; ++next) {
        const int bin = offset + static_cast<int>(place(*next));
        if (train.empty() || train.back() != bin) train.push_back(bin);
    }
    return next - first;
}

}  // namespace

std::int64_t Outcomes::bins() const {
    std::int64_t total = std::ssize(spikes);
    for (const BinRange& silence : silences) total += silence.end - silence.begin;
    return total;
}

double BinnedSpikes::scored_s() const {
    double total = 0;
    for (const BinRange& range : scored) total += range.end - range.begin;
    return total * grid.dt_s;
}

Outcomes BinnedSpikes::outcomes(int unit) const {
    Outcomes result;
    auto spike = trains[unit].begin();
    for (const BinRange& range : scored) {
        int open_from = range.begin;
        for (; spike != trains[unit].end() && *spike < range.end; ++spike) {
            if (*spike > open_from) result.silences.push_back({open_from, *spike});
            if (*spike >= open_from) result.spikes.push_back(*spike);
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

Interval spike_span(const Recording& recording) {
    Interval span{HUGE_VAL, -HUGE_VAL};
    for (const Unit& unit : recording.units) {
        if (unit.times_s.empty()) continue;
        span.start_s = std::min(span.start_s, unit.times_s.front());
        span.stop_s = std::max(span.stop_s, unit.times_s.back());
    }
    if (span.start_s > span.stop_s) throw InputError("the recording has no spikes");
    return span;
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
        throw InputError(fmt::format(
            "nothing to fit: no observed stretch is longer than the history of {:g} ms; check the "
            "time unit (--time-unit) or shorten the history (--history-ms)",
            form.history_ms));
    }
    for (const Window& window : windows) {
        const int start = binned.bins;
        binned.bins += static_cast<int>(window.bins);
        binned.scored.push_back({start + grid.lags, binned.bins});
    }
    for (const int place : units) {
        const Unit& unit = recording.units[place];
        std::vector<int> train;
        std::int64_t observed = 0;
        for (std::size_t w = 0; w < windows.size(); ++w) {
            const auto [begin, end] = binned.scored[w];
            const std::size_t before = train.size();
            observed +=
                append_window(unit.times_s, windows[w], grid.dt_s, begin - grid.lags, train);
            for (std::size_t n = before + 1; n < train.size(); ++n) {
                binned.blocked_spikes +=
                    train[n] >= begin && train[n] - train[n - 1] < grid.refractory_bins;
            }
        }
        binned.unobserved_spikes += std::ssize(unit.times_s) - observed;
        binned.merged_spikes += observed - std::ssize(train);
        binned.ids.push_back(unit.id);
        binned.trains.push_back(std::move(train));
    }
    return binned;
}

std::vector<int> find_units(const Recording& recording, const std::vector<std::string>& ids) {
    std::vector<std::string> known;
    known.reserve(recording.units.size());
    for (const Unit& unit : recording.units) known.push_back(unit.id);
    std::vector<int> places(ids.empty() ? known.size() : 0);
    std::iota(places.begin(), places.end(), 0);
    for (const std::string& id : ids) {
        auto found = std::find(known.begin(), known.end(), id);
        if (found == known.end() && id.ends_with(".0")) {
            found = std::find(known.begin(), known.end(), id.substr(0, id.size() - 2));
        }
        if (found == known.end()) {
            std::string listed;
            for (std::size_t n = 0; n < std::min<std::size_t>(known.size(), 8); ++n) {
                listed += (n > 0 ? ", " : "") + in_quotes(known[n]);
            }
            throw InputError(fmt::format("the recording has no unit {}; it has {}: {}{}",
                                         in_quotes(id), known.size(), listed,
                                         known.size() > 8 ? ", ..." : ""));
        }
        places.push_back(static_cast<int>(found - known.begin()));
    }
    std::sort(places.begin(), places.end());
    if (const auto twice = std::adjacent_find(places.begin(), places.end());
        twice != places.end()) {
        throw InputError(fmt::format("unit {} is named twice", in_quotes(known[*twice])));
    }
    return places;
}

std::vector<int> active_units(const Recording& recording, const std::vector<int>& units,
                              std::int64_t min_spikes, const ModelForm& form,
                              std::optional<double> max_duration_s) {
    if (min_spikes <= 0) return units;
    std::vector<int> active;
    for (const int unit : units) {
        const BinnedSpikes binned = bin_spikes(recording, {unit}, form, max_duration_s);
        if (std::ssize(binned.outcomes(0).spikes) >= min_spikes) active.push_back(unit);
    }
    return active;
}

}  // namespace hawkesweep

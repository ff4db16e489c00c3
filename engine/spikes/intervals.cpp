#include "spikes/intervals.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hawkesweep/errors.hpp"

namespace hawkesweep::spikes {

int put_in_order(Intervals& intervals, const std::string& source) {
    for (const auto& [start_s, stop_s] : intervals) {
        if (std::isfinite(start_s) && std::isfinite(stop_s) && start_s <= stop_s) continue;
        throw InputError(
            fmt::format("{}: an interval runs from {} s to {} s", source, start_s, stop_s));
    }
    std::sort(intervals.begin(), intervals.end(),
              [](const Interval& a, const Interval& b) { return a.start_s < b.start_s; });
    Intervals kept;
    int joins = 0;
    for (const Interval& next : intervals) {
        if (next.stop_s - next.start_s <= time_rounding_s) continue;
        if (!kept.empty() && next.start_s < kept.back().stop_s - time_rounding_s) {
            kept.back().stop_s = std::max(kept.back().stop_s, next.stop_s);
            ++joins;
            continue;
        }
        if (!kept.empty()) kept.back().stop_s = std::min(kept.back().stop_s, next.start_s);
        kept.push_back(next);
    }
    if (kept.empty() && !intervals.empty()) throw InputError(source + ": every interval is empty");
    intervals = std::move(kept);
    return joins;
}

Intervals intersection(const Intervals& left, const Intervals& right) {
    Intervals shared;
    for (auto a = left.begin(), b = right.begin(); a != left.end() && b != right.end();) {
        const Interval both{std::max(a->start_s, b->start_s), std::min(a->stop_s, b->stop_s)};
        if (both.start_s < both.stop_s) shared.push_back(both);
        ++(a->stop_s < b->stop_s ? a : b);
    }
    return shared;
}

Interval spike_span(const std::vector<Unit>& units) {
    Interval span{HUGE_VAL, -HUGE_VAL};
    for (const Unit& unit : units) {
        for (const double time_s : unit.times_s) {
            span = {std::min(span.start_s, time_s), std::max(span.stop_s, time_s)};
        }
    }
    return span;
}

double observed_s(const Recording& recording) {
    double total_s = 0;
    for (const auto& [start_s, stop_s] : recording.intervals.empty()
                                             ? Intervals{spike_span(recording.units)}
                                             : recording.intervals) {
        total_s += stop_s - start_s;
    }
    return total_s;
}

std::size_t count_within(const std::vector<double>& times_s, const Intervals& intervals) {
    std::size_t count = 0;
    for (const auto& [start_s, stop_s] : intervals) {
        const auto first = std::lower_bound(times_s.begin(), times_s.end(), start_s);
        count += std::lower_bound(first, times_s.end(), stop_s) - first;
    }
    return count;
}

std::string from_to(const Interval& interval) {
    const int digits = std::abs(interval.start_s) < 1e4 ? 6 : 13;
    return fmt::format("from {:.{}g} s to {:.{}g} s", interval.start_s, digits, interval.stop_s,
                       digits);
}

Intervals whole_bins(const Intervals& stretches, const Intervals& allowed, double width_s) {
    constexpr double rounding = 1e-3;
    Intervals kept;
    auto stretch = stretches.begin();
    for (const auto& [start_s, stop_s] : intersection(stretches, allowed)) {
        while (stretch->stop_s < stop_s) ++stretch;
        const double first = std::ceil((start_s - stretch->start_s) / width_s - rounding);
        const double end = std::floor((stop_s - stretch->start_s) / width_s + rounding);
        if (first < end)
            kept.push_back({stretch->start_s + first * width_s, stretch->start_s + end * width_s});
    }
    return kept;
}

}  // namespace hawkesweep::spikes

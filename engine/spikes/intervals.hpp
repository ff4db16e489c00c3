#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "spikes/recording.hpp"

namespace hawkesweep::spikes {

using Intervals = std::vector<Interval>;

/// Admits Unix time, and keeps a double's rounding near a microsecond.
inline constexpr double latest_time_s = 1e10;
inline constexpr double time_rounding_s = 1e-9;

/// Sorts intervals, drops empty ones and joins those that overlap; those that only touch stay
/// apart. Returns the number of joins. Throws InputError if one ends before it starts.
int put_in_order(Intervals& intervals, const std::string& source);

/// Of two lists that are in order.
Intervals intersection(const Intervals& left, const Intervals& right);

/// From the first spike to the last; from +inf to -inf if there is none.
Interval spike_span(const std::vector<Unit>& units);

/// The length of the intervals, or else of the spikes' span.
double observed_s(const Recording& recording);

/// Both are in order.
std::size_t count_within(const std::vector<double>& times_s, const Intervals& intervals);

/// "from 0.5 s to 12 s", with the digits that tell Unix times apart.
std::string from_to(const Interval& interval);

/// The whole bins within `allowed`, of stretches that each start on the edge of a bin.
Intervals whole_bins(const Intervals& stretches, const Intervals& allowed, double width_s);

}  // namespace hawkesweep::spikes

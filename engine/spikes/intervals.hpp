#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "spikes/recording.hpp"

namespace hawkesweep::spikes {

using Intervals = std::vector<Interval>;

/// Sorts intervals, drops empty ones and joins those that overlap; those that only touch stay
/// apart. Returns the number of joins. Throws InputError if one ends before it starts.
int put_in_order(Intervals& intervals, const std::string& source);

/// Of two lists that are in order.
Intervals intersection(const Intervals& left, const Intervals& right);

/// From the first spike to the last; from +inf to -inf if there is none.
Interval spike_span(const std::vector<Unit>& units);

/// Gives `recording` the intervals of a table with a start and a stop in each row.
void read_intervals(std::string_view text, const std::string& source, const ReadOptions& options,
                    Recording& recording);

}  // namespace hawkesweep::spikes

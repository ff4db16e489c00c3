#pragma once

#include "spikes/layouts/text_layouts.hpp"
#include "spikes/trials.hpp"

namespace hawkesweep::spikes {

/// For trials on one clock, of which a table shows only `spans`, from each one's first spike to its
/// last. If there are gaps between them, or the user gives a window, makes them the recording's
/// intervals and returns true. The edges come from the table's other columns where those tell.
bool observe_trials(const TableReading& reading, std::size_t time_column, std::size_t trial_column,
                    const Intervals& spans, std::size_t spikes, Recording& recording);

}  // namespace hawkesweep::spikes

#pragma once

#include <vector>

#include "spikes/layouts/text_layouts.hpp"

namespace hawkesweep::spikes {

/// A column beside the times and the ids that has few enough values to label groups of spikes.
struct LabelColumn {
    std::size_t column = 0;
    Labels labels;
};

/// Works out what such columns are from how their values lie in time: a property of the units,
/// trials on one clock, trials that each have their own, or none of these. None that could be a
/// trial, a session or a probe is passed over without a note.
void explain_other_columns(const TableReading& reading, const SpikeColumns& columns,
                           std::vector<LabelColumn> others, SpikeList& list, Recording& recording);

}  // namespace hawkesweep::spikes

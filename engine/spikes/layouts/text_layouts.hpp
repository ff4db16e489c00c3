#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "spikes/layouts/columns.hpp"
#include "spikes/settle.hpp"
#include "spikes/spike_list.hpp"

/// The ways in which a table holds spikes. Each reader fills in the recording; those that return
/// whether they did first look whether the table has their layout.
namespace hawkesweep::spikes {

/// A table, with all that tells how to read it.
struct TableReading {
    const TextTable& table;
    const ReadOptions& options;
    std::optional<TimeUnit> usual_unit;

    TimeScale time_scale(std::size_t column) const;
};

/// A row of times or counts for each unit or trial. It needs no header, nor rows of one length.
bool read_row_trains(std::string_view text, const std::string& source, const ReadOptions& options,
                     std::optional<TimeUnit> usual_unit, Recording& recording);

/// A row for each bin, with a column of counts for each unit or a column that names the unit.
bool read_count_table(const TableReading& reading, Recording& recording);

/// A column of times for each unit or trial.
void read_column_trains(const TableReading& reading, Recording& recording);

/// A row for each spike. The units' qualities are in `recording.units`, and their times in the
/// list.
SpikeList read_spike_rows(const TableReading& reading, const SpikeColumns& columns,
                          Recording& recording);

}  // namespace hawkesweep::spikes

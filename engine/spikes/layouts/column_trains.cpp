// A column of times for each unit or trial.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "spikes/layouts/text_layouts.hpp"
#include "spikes/layouts/trains.hpp"

namespace hawkesweep::spikes {
namespace {

/// Whether the first row of a table without a header is one after all, of numbered units.
bool starts_with_ids(const TextTable& table) {
    Rows first = table.rows();
    first.next();
    std::set<double> ids;
    for (std::size_t column = first[0].empty() ? 1 : 0; column < first.size(); ++column) {
        const std::optional<Number> id = parse_number(first[column]);
        if (!id || id->value != std::floor(id->value) || !ids.insert(id->value).second)
            return false;
    }
    const std::vector<ColumnProfile> below = profile_columns(table, first);
    if (std::any_of(below.begin(), below.end(), [](auto& column) { return !column.whole; })) {
        return true;
    }
    table.fail(first,
               "cannot tell whether this row holds unit ids or times; name the units in a header, "
               "such as unit_1, unit_2");
}

struct TimeColumn {
    std::size_t column = 0;
    std::string label;
    TimeScale scale;
    std::vector<double> times_s;
};

}  // namespace

void read_column_trains(const TableReading& reading, Recording& recording) {
    const TextTable& table = reading.table;
    Rows row = table.rows();
    std::vector<Heading> header = table.header();
    if (header.empty() && starts_with_ids(table)) {
        row.next();
        for (const std::string_view id : row.cells()) header.push_back(parse_heading(id));
        recording.notes.push_back(fmt::format("Took line {} for the unit ids.", row.line()));
    }
    std::set<std::size_t> filled;
    for (const ColumnProfile& profile : profile_columns(table, row)) {
        if (profile.any_number) filled.insert(profile.column);
    }
    const std::size_t width = std::max(header.size(), filled.empty() ? 0 : *filled.rbegin() + 1);
    Rows first = row;
    first.next();
    std::vector<TimeColumn> columns;
    for (std::size_t column = 0; column < width; ++column) {
        const bool named = column < header.size() && !header[column].stem.empty();
        if (column == 0 && !named && !header.empty()) continue;  // an index
        if (!filled.contains(column) && !(named && is_missing(first[column]))) continue;
        columns.push_back({column, named ? header[column].stem : std::to_string(column + 1),
                           reading.time_scale(column)});
        recording.time_unit = columns.back().scale.unit.name;
    }

    NumberParser parse_time(table);
    while (row.next()) {
        if (table.separator() == Rows::blanks && row.size() != width) {
            table.fail(row,
                       "spaces do not show which columns have ended; fill those with NaN, or give "
                       "--row-per-unit if each row holds one unit's times");
        }
        for (auto& [column, label, scale, times_s] : columns) {
            if (column >= row.size()) break;
            if (!is_missing(row[column]))
                times_s.push_back(parse_time(row, column, scale.unit) / scale.sample_rate_hz);
        }
    }
    parse_time.finish();

    const bool trials = series_are_trials(
        reading.options, !columns.empty() && names_one_trial(parse_heading(columns[0].label)));
    Trains trains("column", reading.options, table.source());
    trains.called_units = true;  // as columns are, unless they say otherwise
    for (TimeColumn& column : columns) {
        trains.start(trials ? "" : column.label, trials ? column.label : "");
        trains.add_times(std::move(column.times_s));
    }
    trains.finish(recording);
}

}  // namespace hawkesweep::spikes

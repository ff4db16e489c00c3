// A row for each spike.

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "io/text.hpp"
#include "spikes/layouts/other_columns.hpp"
#include "spikes/trials.hpp"

namespace hawkesweep::spikes {
namespace {

/// The population to keep, if the table has a column of them.
std::optional<std::string> population_of(const TextTable& table, const ReadOptions& options) {
    const std::vector<std::size_t> column = table.columns(Role::population);
    if (column.empty()) {
        if (options.population) table.fail("--population was given, but no column names one");
        return std::nullopt;
    }
    std::set<std::string_view> names;
    for (Rows rows = table.rows(); rows.next();) names.insert(rows[column[0]]);
    return settle_population({names.begin(), names.end()}, options, table.source());
}

bool is_summary_label(std::string_view id) {
    const std::string word = folded(id);
    return word == "total" || word == "sum" || word == "mean" || word == "average";
}

std::vector<LabelColumn> other_columns(const TextTable& table, const SpikeColumns& columns) {
    Rows first = table.rows();
    first.next();
    std::vector<LabelColumn> others;
    for (std::size_t column = 0; column < std::max(table.header().size(), first.size()); ++column) {
        if (column == columns.time || contains(columns.unit, column)) continue;
        if (!contains(table.columns(Role::population), column)) others.push_back({column});
    }
    return others;
}

/// Measurements such as amplitudes have fractions, and hardly repeat.
void drop_measurements(std::vector<LabelColumn>& others, const SpikeColumns& columns,
                       std::size_t rows) {
    constexpr std::size_t most_values = 200'000;
    std::erase_if(others, [&](const LabelColumn& other) {
        if (contains(columns.trial, other.column)) return false;
        const std::vector<std::string>& names = other.labels.names();
        return names.size() > most_values ||
               (2 * names.size() > rows &&
                std::any_of(names.begin(), names.end(), [](const std::string& name) {
                    return !is_whole(parse_number(name).value_or(Number{}).value);
                }));
    });
}

}  // namespace

SpikeList read_spike_rows(const TableReading& reading, const SpikeColumns& columns,
                          Recording& recording) {
    constexpr std::size_t rows_between_looks = 1 << 16;
    const auto& [table, options, usual_unit] = reading;
    const TimeScale scale = reading.time_scale(columns.time);
    const std::optional<std::string> population = population_of(table, options);
    const std::size_t population_column = population ? table.columns(Role::population)[0] : 0;
    std::vector<LabelColumn> others = other_columns(table, columns);
    SpikeList list;
    list.times_s.reserve(table.rows().most_rows_left());
    list.units.of_spike.reserve(list.times_s.capacity());
    NumberParser parse_time(table);
    std::string label;
    std::size_t width = 0;
    std::size_t without_time = 0;
    for (Rows row = table.rows(); row.next();) {
        table.check_width(row);
        if (width == 0) width = row.size();
        if (table.header().empty() && row.size() != width) {
            table.fail(row, fmt::format("{} has {} cells, but the rows above have {}; give "
                                        "--row-per-unit if each row holds one unit's times",
                                        in_quotes(row.text()), row.size(), width));
        }
        if (population && row[population_column] != *population) continue;
        if (row[0].size() > 2 && row[0].back() > '9' && is_summary_label(row[0])) {
            recording.notes.push_back(
                fmt::format("Left out line {}, a summary: {}.", row.line(), in_quotes(row.text())));
            continue;
        }
        if (options.trial_window_s && is_missing(row[columns.time])) {  // a trial without a spike
            for (LabelColumn& other : others) other.labels.place(row[other.column]);
            ++without_time;
            continue;
        }
        const double time_s = parse_time(row, columns.time, scale.unit) / scale.sample_rate_hz;
        const std::string_view id =
            columns.unit.empty() ? "0" : joined_label(row, columns.unit, label);
        const std::size_t known = list.units.size();
        list.add(list.units.place(id), time_s);
        if (list.units.size() > known && (is_missing(id) || id.starts_with("#"))) {
            table.fail(row, fmt::format("{} names no unit", in_quotes(row.text())));
        }
        for (auto& [column, labels] : others) labels.of_spike.push_back(labels.place(row[column]));
        if (list.times_s.size() % rows_between_looks == 0)
            drop_measurements(others, columns, list.times_s.size());
    }
    parse_time.finish();
    if (without_time > 0) {
        recording.notes.push_back(fmt::format(
            "Took {} without a time to name a trial, and no spike.", counted(without_time, "row")));
    }
    drop_measurements(others, columns, list.times_s.size());
    recording.time_unit = scale.unit.name;
    recording.layout = "a row for each spike";
    explain_other_columns(reading, columns, std::move(others), list, recording);
    return list;
}

}  // namespace hawkesweep::spikes

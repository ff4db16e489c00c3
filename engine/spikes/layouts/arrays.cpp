#include "spikes/layouts/arrays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/stop.hpp"
#include "spikes/formats/readers.hpp"
#include "spikes/layouts/trains.hpp"

namespace hawkesweep::spikes {
namespace {

bool arrays_hold_counts(const std::vector<Array>& arrays, const ReadOptions& options) {
    constexpr std::size_t most_looked_at = 50'000;
    if (std::any_of(arrays.begin(), arrays.end(), [](const Array& array) { return !array.at; }))
        return true;
    if (options.row_per_spike || options.time_column || options.unit_column) return false;
    CountEvidence evidence;
    bool rising = true;
    bool all_zero = true;
    for (const Array& array : arrays) {
        const std::size_t stride = (array.size() * arrays.size() / most_looked_at) | 1;
        for (std::size_t n = 0; n < array.size(); n += stride) {
            evidence.add(array[n]);
            rising = rising && (n == 0 || array[n] >= array[n - stride]);
            all_zero = all_zero && array[n] == 0;
        }
    }
    if (options.bin_width_ms)
        return evidence.could_be_counts() || arrays.size() > 1 || arrays[0].is_vector();
    return evidence.shows_counts() && (all_zero || !rising);
}

/// Adds each row, or each column, as a series of counts. `start` is given its number from 1.
template <class Start>
void add_count_series(const Array& array, bool along_rows, Trains& trains,
                      const std::string& source, Start start) {
    constexpr std::size_t most_series = 1'000'000;
    const std::size_t bins = along_rows ? array.columns : array.rows;
    const std::size_t count = along_rows ? array.rows : array.columns;
    if (count > most_series)
        refuse(source, fmt::format("there would be {} units or trials", count));
    std::vector<Array::Entry> entries = array.entries;
    for (Array::Entry& entry : entries) {
        if (!along_rows) std::swap(entry.row, entry.column);
    }
    std::stable_sort(entries.begin(), entries.end(),
                     [](auto& a, auto& b) { return a.row < b.row; });
    auto entry = entries.begin();
    for (std::size_t series = 0; series < count; ++series) {
        throw_if_stopped();
        start(std::to_string(series + 1));
        trains.set_bins(bins);
        for (; entry != entries.end() && entry->row == series; ++entry)
            trains.add_count(entry->column, entry->value);
        for (std::size_t bin = 0; array.at && bin < bins; ++bin) {
            const double value = along_rows ? array.at(series, bin) : array.at(bin, series);
            if (value != 0) trains.add_count(bin, value);
        }
    }
}

Recording read_count_matrix(const ArraySet& set, const ReadOptions& options,
                            const std::string& source) {
    const Array& array = set.arrays[0];
    const bool along_rows = bins_run_along_rows(array.rows, array.columns, options, source);
    Trains trains(along_rows ? "row" : "column", options, source,
                  given_bin_width_ms(options, source));
    const bool trials = !array.is_vector() && series_are_trials(options, set.called_trials);
    add_count_series(array, along_rows, trains, source, [&](const std::string& number) {
        trains.start(trials || array.is_vector() ? "" : number, trials ? number : "");
    });
    Recording recording{.time_unit = "s"};
    trains.called_units = set.called_units;
    trains.finish(recording);
    return recording;
}

/// The unit and the trial of a cell, either of which may be empty.
std::pair<std::string, std::string> labels_of_cell(const std::vector<std::size_t>& place,
                                                   const ArraySet& set, const ReadOptions& options,
                                                   const std::string& source) {
    if (place.empty()) return {};
    const std::string first = std::to_string(place[0] + 1);
    if (place.size() == 1) {
        if (series_are_trials(options, set.called_trials)) return {"", first};
        return {first, ""};
    }
    if (place.size() > 2)
        refuse(source,
               "the cells have more than two axes; choose some by an index in --variable, as in "
               "name{1}");
    const std::string second = std::to_string(place[1] + 1);
    if (options.row_per_unit || options.column_per_trial) return {first, second};
    if (options.row_per_trial || options.column_per_unit) return {second, first};
    refuse(source,
           "the cells have two axes; give --row-per-unit if the first index is the unit and the "
           "second the trial, or --row-per-trial if it is the other way round");
}

/// A vector for each unit or trial, or for each trial a matrix of counts.
Recording read_cells(const ArraySet& set, bool counts, const ReadOptions& options,
                     const std::string& source) {
    const std::optional<double> width_ms =
        counts ? std::optional(given_bin_width_ms(options, source)) : std::nullopt;
    Trains trains(set.arrays.size() == 1 ? "vector" : "cell", options, source, width_ms);
    const TimeScale scale =
        counts ? TimeScale{} : settle_time_scale(set.stated_unit, seconds, options, source);
    const double per_second = scale.per_second();
    std::size_t axes = 0;
    for (const Array& array : set.arrays) axes = std::max(axes, array.place.size());
    for (const Array& array : set.arrays) {
        // A unit with a single trial, or none, has one axis fewer than its neighbours.
        if (array.place.size() < axes && array.size() == 0) continue;
        if (!array.is_vector() && (!counts || array.place.size() != 1)) {
            refuse(source, fmt::format("a cell holds a matrix of {} by {}, not a train; choose one "
                                       "by an index in --variable, as in name{{1}}",
                                       array.rows, array.columns));
        }
        if (!array.is_vector()) {
            add_count_series(array, bins_run_along_rows(array.rows, array.columns, options, source),
                             trains, source, [&](const std::string& unit) {
                                 trains.start(unit, std::to_string(array.place[0] + 1));
                             });
            continue;
        }
        std::vector<std::size_t> place = array.place;
        place.resize(axes);
        const auto labels = labels_of_cell(place, set, options, source);
        const auto start = [&](const std::string& /*number*/) {
            trains.start(labels.first, labels.second);
        };
        if (counts) {
            if (array.size() > 0) add_count_series(array, array.rows == 1, trains, source, start);
            continue;
        }
        std::vector<double> times_s;
        times_s.reserve(array.size());
        for (std::size_t n = 0; n < array.size(); ++n) {
            if (const double time = array[n]; !std::isnan(time))
                times_s.push_back(time / per_second);
        }
        start("");
        trains.add_times(std::move(times_s));
    }
    Recording recording{.time_unit = std::string(scale.unit.name)};
    trains.called_units = set.called_units;
    trains.finish(recording);
    return recording;
}

/// A row of ids above a row of times, as [ids; times] is.
bool has_column_per_spike(const Array& array, const ReadOptions& options) {
    constexpr std::size_t most_rows = 4;
    if (array.rows > most_rows || array.columns <= 2 * most_rows || options.row_per_unit ||
        options.row_per_trial)
        return false;
    for (std::size_t row = 0; row < array.rows; ++row) {
        std::set<double> ids;
        std::size_t column = 0;
        for (; column < array.columns && is_whole(array.at(row, column)) &&
               4 * ids.size() < array.columns;
             ++column)
            ids.insert(array.at(row, column));
        if (column == array.columns && array.at(row, column - 1) != 0) return true;
        if (column == array.columns && array.at(row, 0) == 0) return true;
    }
    return false;
}

/// A matrix of times may have any layout that a table may, so it is read as the table that it
/// would be if saved as text. Each number is written so that it reads back as itself.
Recording read_as_table(const Array& array, std::string header, std::optional<TimeUnit> stated,
                        const ReadOptions& options, const std::string& source) {
    const bool turned = header.empty() && has_column_per_spike(array, options);
    std::string text = std::move(header);
    for (std::size_t row = 0; row < (turned ? array.columns : array.rows); ++row) {
        if (row % 65536 == 0) throw_if_stopped();
        for (std::size_t column = 0; column < (turned ? array.rows : array.columns); ++column) {
            fmt::format_to(std::back_inserter(text), "{}\t",
                           turned ? array.at(column, row) : array.at(row, column));
        }
        text.back() = '\n';
    }
    return read_delimited(std::move(text), source, options,
                          settle_time_scale(stated, seconds, options, source).unit);
}

Recording read_parallel_vectors(const ArraySet& set, ReadOptions options,
                                const std::string& source) {
    std::vector<const Array*> columns{set.arrays.data()};
    std::string header = "time";
    options.time_column = "time";
    options.unit_column = set.units ? "unit" : "none";
    options.trial_column = set.trials ? std::optional<std::string>("trial") : std::nullopt;
    for (const auto& [labels, heading] :
         {std::pair(&set.units, "\tunit"), std::pair(&set.trials, "\ttrial")}) {
        if (!labels->has_value()) continue;
        columns.push_back(&labels->value());
        header += heading;
    }
    for (const Array* column : columns) {
        if (column->at && column->is_vector() && column->size() == columns[0]->size()) continue;
        refuse(source,
               "the variables of --unit-column and --trial-column must be vectors as long as that "
               "of the times");
    }
    const Array table{columns[0]->size(), columns.size(),
                      [&](std::size_t row, std::size_t column) { return (*columns[column])[row]; }};
    Recording recording = read_as_table(table, header + '\n', set.stated_unit, options, source);
    recording.layout = "vectors of times and labels";
    return recording;
}

/// Arrays cannot state a unit. Seconds are certain enough if in milliseconds a unit would fire more
/// than 1,000 times a second.
void confirm_seconds(Recording& recording, const ReadOptions& options, const std::string& source) {
    constexpr double fewest_spikes = 10;
    double most = 0;
    bool fractions = false;
    for (const Unit& unit : recording.units) {
        most = std::max(most, static_cast<double>(unit.times_s.size()));
        fractions = fractions || !std::all_of(unit.times_s.begin(), unit.times_s.end(), is_whole);
    }
    if (most == 0) return;
    if (most < fewest_spikes || !fractions || most < observed_s(recording))
        settle_time_scale({}, {}, options, source);
    recording.notes.emplace_back(
        "Took the times for seconds, since no neuron fires as fast as one would in any shorter "
        "unit.");
}

}  // namespace

Recording read_arrays(const ArraySet& set, const ReadOptions& options, const std::string& source) {
    if (std::all_of(set.arrays.begin(), set.arrays.end(),
                    [](const Array& array) { return array.size() == 0; }))
        return {};
    const Array& first = set.arrays[0];
    const bool single = set.arrays.size() == 1;
    const bool counts = !set.units && !set.trials && arrays_hold_counts(set.arrays, options);
    Recording recording = set.units || set.trials ? read_parallel_vectors(set, options, source)
                          : single && counts      ? read_count_matrix(set, options, source)
                          : single && !first.is_vector()
                              ? read_as_table(first, "", set.stated_unit, options, source)
                              : read_cells(set, counts, options, source);
    if (!recording.bin_width_ms && !set.stated_unit && !options.time_unit &&
        !options.sample_rate_hz)
        confirm_seconds(recording, options, source);
    return recording;
}

}  // namespace hawkesweep::spikes

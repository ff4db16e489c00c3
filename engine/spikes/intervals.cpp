#include "spikes/intervals.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hawkesweep/errors.hpp"
#include "io/text_table.hpp"
#include "spikes/columns.hpp"

namespace hawkesweep::spikes {
namespace {

std::pair<std::size_t, std::size_t> start_and_stop_columns(const TextTable& table) {
    const std::vector<std::size_t> start = table.columns(Role::start);
    const std::vector<std::size_t> stop = table.columns(Role::stop);
    if (start.size() == 1 && stop.size() == 1) return {start[0], stop[0]};
    Rows first = table.rows();
    if (table.header().empty() && first.next()) {
        if (first.size() == 2) return {0, 1};
        std::vector<ColumnProfile> columns = profile_columns(table, table.rows());
        std::erase_if(columns, [](const ColumnProfile& column) { return !column.numeric; });
        if (columns.size() == 2) return {columns[0].column, columns[1].column};
    }
    table.fail(
        "cannot tell where the intervals start and stop; give the --intervals file the "
        "header start_s,stop_s");
}

/// Whether intervals reach about as far as the spikes do.
bool fit_the_spikes(const Intervals& intervals, const std::vector<Unit>& units) {
    const Interval spikes = spike_span(units);
    const double reach_s = intervals.back().stop_s - intervals.front().start_s;
    const double span_s = spikes.stop_s - spikes.start_s;
    // A wrong unit is wrong by a factor of 1,000.
    return reach_s > span_s / 30 && reach_s < span_s * 30;
}

}  // namespace

int put_in_order(Intervals& intervals, const std::string& source) {
    for (const auto& [start_s, stop_s] : intervals) {
        if (std::isfinite(start_s) && std::isfinite(stop_s) && start_s <= stop_s) continue;
        throw InputError(
            fmt::format("{}: an interval runs from {} s to {} s", source, start_s, stop_s));
    }
    std::sort(intervals.begin(), intervals.end(),
              [](const Interval& a, const Interval& b) { return a.start_s < b.start_s; });
    constexpr double rounding_s = 1e-9;
    Intervals kept;
    int joins = 0;
    for (const Interval& next : intervals) {
        if (next.stop_s - next.start_s <= rounding_s) continue;
        if (!kept.empty() && next.start_s < kept.back().stop_s - rounding_s) {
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

void read_intervals(std::string_view text, const std::string& source, const ReadOptions& options,
                    Recording& recording) {
    const TextTable table(text, source);
    if (!table.rows().next()) table.fail("there are no intervals");
    const auto [start, stop] = start_and_stop_columns(table);
    std::optional<TimeUnit> start_unit;
    std::optional<TimeUnit> stop_unit;
    if (!table.header().empty()) {
        start_unit = table.header()[start].time_unit;
        stop_unit = table.header()[stop].time_unit;
    }
    const std::optional<TimeUnit> stated = start_unit ? start_unit : stop_unit;
    const TimeUnit unit = stated.value_or(parse_time_unit(recording.time_unit).value_or(seconds));

    Intervals intervals;
    NumberParser parse_time(table);
    for (Rows row = table.rows(); row.next();) {
        table.check_width(row);
        intervals.push_back(
            {parse_time(row, start, unit), parse_time(row, stop, stop_unit.value_or(unit))});
        if (intervals.back().stop_s < intervals.back().start_s) {
            table.fail(row, "the interval stops before it starts");
        }
    }
    parse_time.finish();
    if (const int joins = put_in_order(intervals, source); joins > 0) {
        recording.notes.push_back(fmt::format("Joined intervals at {} overlaps.", joins));
    }
    if (!stated && !options.time_unit) {
        if (!fit_the_spikes(intervals, recording.units)) {
            table.fail(
                "the file does not say what unit its times are in; give it a header such "
                "as start_s,stop_s, or give --time-unit if the spikes have the same");
        }
        recording.notes.push_back(
            fmt::format("The intervals name no time unit; took {}, in which they match the spikes.",
                        unit.name));
    }
    recording.intervals = std::move(intervals);
}

}  // namespace hawkesweep::spikes

// The table that --intervals names.

#include <fmt/format.h>

#include <algorithm>

#include "spikes/formats/readers.hpp"
#include "spikes/layouts/columns.hpp"
#include "spikes/trials.hpp"

namespace hawkesweep::spikes {
namespace {

struct IntervalColumns {
    std::size_t start = 0;
    std::size_t stop = 0;  ///< The same as `start` in a list of events.
    std::size_t event = 0;
};

IntervalColumns find_interval_columns(const TextTable& table, const ReadOptions& options) {
    std::optional<std::size_t> event;
    if (options.trial_event) event = table.column(*options.trial_event, "--trial-event");
    const auto with = [&](std::size_t start, std::size_t stop) {
        return IntervalColumns{start, stop, event.value_or(start)};
    };
    const Columns start = table.columns(Role::start);
    const Columns stop = table.columns(Role::stop);
    if (start.size() == 1 && stop.size() == 1) return with(start[0], stop[0]);
    Rows first = table.rows();
    first.next();
    if (table.header().empty()) {
        if (first.size() == 2) return with(0, 1);
        std::vector<ColumnProfile> columns = profile_columns(table, table.rows());
        std::erase_if(columns, [](const ColumnProfile& column) { return !column.numeric; });
        if (columns.size() == 2) return with(columns[0].column, columns[1].column);
    }
    if (!event && (start.size() == 1 || first.size() == 1)) event = start.empty() ? 0 : start[0];
    if (event && options.trial_window_s) return with(*event, *event);
    table.fail(
        "cannot tell where the intervals start and stop; give the --intervals file the header "
        "start_s,stop_s, or give --trial-window-s and --trial-event if it lists events");
}

/// Whether trials reach about as far as the spikes do.
bool fit_the_spikes(const std::vector<Trial>& trials, const std::vector<Unit>& units) {
    Interval reach{HUGE_VAL, -HUGE_VAL};
    for (const auto& [span, event_s] : trials)
        reach = {std::min(reach.start_s, span.start_s), std::max(reach.stop_s, span.stop_s)};
    const Interval spikes = spike_span(units);
    const double ratio = (reach.stop_s - reach.start_s) / (spikes.stop_s - spikes.start_s);
    // A wrong unit is wrong by a factor of 1,000.
    return ratio > 1 / 30. && ratio < 30;
}

std::vector<Trial> read_trial_rows(const TextTable& table, const IntervalColumns& columns,
                                   const TimeScale& scale) {
    NumberParser parse(table);
    std::vector<Trial> trials;
    for (Rows row = table.rows(); row.next();) {
        table.check_width(row);
        const auto time_s = [&](std::size_t column) {
            const auto own =
                column < table.header().size() ? table.header()[column].time_unit : std::nullopt;
            return own ? parse(row, column, *own)
                       : parse(row, column, scale.unit) / scale.sample_rate_hz;
        };
        trials.push_back({{time_s(columns.start), time_s(columns.stop)}, time_s(columns.event)});
        if (trials.back().span.stop_s < trials.back().span.start_s)
            table.fail(row, "the interval stops before it starts");
    }
    parse.finish();
    return trials;
}

std::vector<Trial> read_trials_in_their_unit(const TextTable& table, const IntervalColumns& columns,
                                             const ReadOptions& options, Recording& recording) {
    for (const std::size_t column : {columns.start, columns.stop}) {
        const auto stated =
            column < table.header().size() ? table.header()[column].time_unit : std::nullopt;
        if (stated) return read_trial_rows(table, columns, {*stated});
    }
    std::vector<TimeScale> scales{{parse_time_unit(recording.time_unit).value_or(seconds)}};
    if (options.time_unit) return read_trial_rows(table, columns, scales[0]);
    if (options.sample_rate_hz) scales.push_back({samples, *options.sample_rate_hz});
    for (const TimeScale& scale : scales) {
        std::vector<Trial> trials = read_trial_rows(table, columns, scale);
        if (!fit_the_spikes(trials, recording.units)) continue;
        recording.notes.push_back(
            fmt::format("The intervals name no time unit; took {}, in which they match the spikes.",
                        scale.unit.name));
        return trials;
    }
    table.fail(
        "the file does not say what unit its times are in; give it a header such as "
        "start_s,stop_s, or give --time-unit if the spikes have the same");
}

}  // namespace

void read_intervals(std::string_view text, const std::string& source, const ReadOptions& options,
                    Recording& recording) {
    const TextTable table(text, source);
    if (!table.rows().next()) table.fail("there are no intervals");
    if (recording.trials_laid_out)
        table.fail("--intervals needs spikes on one clock, but each trial has its own");
    const IntervalColumns columns = find_interval_columns(table, options);
    const std::vector<Trial> trials = read_trials_in_their_unit(table, columns, options, recording);
    const Intervals bins = std::exchange(recording.intervals, {});
    if (options.trial_window_s) {
        const bool has_spans = columns.start != columns.stop;
        observe_windows(recording, trials, *options.trial_window_s,
                        has_spans && spikes_lie_only_in(recording, trials, source), source);
    } else if (options.trial_event) {
        set_trials(recording, trials, source);
    } else {
        for (const Trial& trial : trials) recording.intervals.push_back(trial.span);
        if (const int joins = put_in_order(recording.intervals, source); joins > 0) {
            recording.notes.push_back(fmt::format("Joined intervals at {} overlaps.", joins));
        }
        take_intervals_for_trials(recording);
    }
    if (!recording.bin_width_ms) return;
    restrict_to(recording, whole_bins(bins, recording.intervals, *recording.bin_width_ms / 1000));
    if (recording.intervals.empty()) table.fail("no interval holds a whole bin of the counts");
}

}  // namespace hawkesweep::spikes

#include "spikes/layouts/trial_edges.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace hawkesweep::spikes {
namespace {

/// A time for each trial that a column gives: its value, or a spike's time less its value.
struct Landmarks {
    std::size_t column = 0;
    bool counts_from_it = false;
    std::vector<double> times_s;
};

std::vector<Landmarks> find_landmarks(const TableReading& reading, std::size_t time_column,
                                      std::size_t trial_column, const Intervals& spans) {
    constexpr double written_to_s = 0.0011;
    const TextTable& table = reading.table;
    const TimeScale scale = reading.time_scale(time_column);
    std::vector<Landmarks> found;
    Rows row = table.rows();
    Rows first = row;
    first.next();
    for (std::size_t column = 0; column < first.size(); ++column) {
        if (column == time_column || column == trial_column) continue;
        for (const bool relative : {true, false})
            found.push_back({column, relative, std::vector<double>(spans.size(), NAN)});
    }
    const auto seconds_in = [&](std::size_t column) {
        const auto own =
            column < table.header().size() ? table.header()[column].time_unit : std::nullopt;
        const TimeScale used = own ? TimeScale{*own} : scale;
        return parse_number(row[column], used.unit.decimals).value_or(Number{NAN}).value /
               used.sample_rate_hz;
    };
    while (!found.empty() && row.next()) {
        const double time_s = seconds_in(time_column);
        const auto after =
            std::upper_bound(spans.begin(), spans.end(), time_s,
                             [](double t, const Interval& span) { return t < span.start_s; });
        if (std::isnan(time_s) || after == spans.begin()) continue;
        const auto trial = static_cast<std::size_t>(after - spans.begin() - 1);
        if (trial > 0 && time_s <= spans[trial - 1].stop_s) continue;  // it may be of either trial
        std::erase_if(found, [&](Landmarks& marks) {
            const double mark_s =
                marks.counts_from_it ? time_s - seconds_in(marks.column) : seconds_in(marks.column);
            if (std::isnan(marks.times_s[trial]))
                marks.times_s[trial] = std::round(mark_s * 1e9) / 1e9;
            return !(std::abs(mark_s - marks.times_s[trial]) < written_to_s);
        });
    }
    // A trial's own times lie near it, as its contrast or its number does not.
    const double period_s =
        (spans.back().stop_s - spans.front().start_s) / static_cast<double>(spans.size());
    std::erase_if(found, [&](const Landmarks& marks) {
        for (std::size_t n = 0; n < spans.size(); ++n) {
            const double mark_s = marks.times_s[n];
            if (!(mark_s > spans[n].start_s - period_s && mark_s < spans[n].stop_s + period_s))
                return true;
            if (n > 0 && mark_s <= marks.times_s[n - 1]) return true;
        }
        return false;
    });
    // The first is the event: what the times count from, or else the earliest.
    std::sort(found.begin(), found.end(), [](const Landmarks& a, const Landmarks& b) {
        return std::pair(!a.counts_from_it, a.times_s[0]) <
               std::pair(!b.counts_from_it, b.times_s[0]);
    });
    return found;
}

/// Where each trial starts (`outward` is -1) or stops (+1). That is at one distance from a
/// landmark, if the outermost spikes come as near to such an edge as their rate makes likely;
/// otherwise it is one mean interval beyond them, which is what a Poisson process would leave.
std::vector<double> trial_edges(const Intervals& spans, const std::vector<Landmarks>& landmarks,
                                double outward, double interval_s) {
    const auto outermost = [&](std::size_t n) {
        return outward < 0 ? spans[n].start_s : spans[n].stop_s;
    };
    const auto trials = static_cast<double>(spans.size());
    std::vector<double> edges_s(spans.size());
    for (std::size_t n = 0; n < spans.size(); ++n) edges_s[n] = outermost(n) + outward * interval_s;
    double least_slack_s = 3 * interval_s;
    for (const Landmarks& marks : landmarks) {
        double reach_s = -HUGE_VAL;
        double mean_s = 0;
        for (std::size_t n = 0; n < spans.size(); ++n) {
            reach_s = std::max(reach_s, outward * (outermost(n) - marks.times_s[n]));
            mean_s += outward * (outermost(n) - marks.times_s[n]) / trials;
        }
        if (reach_s - mean_s >= least_slack_s - time_rounding_s &&
            !(reach_s <= 0 && -mean_s < 3 * interval_s))
            continue;
        const bool is_the_edge = reach_s <= 0 && -mean_s < 3 * interval_s;
        least_slack_s = reach_s - mean_s;
        const double offset_s =
            is_the_edge ? 0 : std::ceil((reach_s + interval_s / trials) * 1000) / 1000;
        for (std::size_t n = 0; n < spans.size(); ++n)
            edges_s[n] = marks.times_s[n] + outward * offset_s;
        if (is_the_edge) break;
    }
    return edges_s;
}

/// The time from one spike to the next across a boundary is two mean intervals, if all was
/// observed.
bool have_gaps(const Intervals& spans, double interval_s) {
    double between_s = 0;
    for (std::size_t n = 1; n < spans.size(); ++n)
        between_s += std::max(0., spans[n].start_s - spans[n - 1].stop_s);
    const double expected = 2 * static_cast<double>(spans.size() - 1);
    return between_s / interval_s > 1.5 * expected + 5 * std::sqrt(expected);
}

}  // namespace

bool observe_trials(const TableReading& reading, std::size_t time_column, std::size_t trial_column,
                    const Intervals& spans, std::size_t spikes, Recording& recording) {
    constexpr std::size_t fewest_for_edges = 4;
    const auto& [table, options, usual_unit] = reading;
    const double inside_s = observed_s(Recording{.intervals = spans});
    if (spikes <= spans.size() || inside_s <= 0) return false;
    const double interval_s = inside_s / static_cast<double>(spikes - spans.size());
    const bool gaps = have_gaps(spans, interval_s);
    if (!gaps && !options.trial_window_s) return false;

    std::vector<Landmarks> landmarks = find_landmarks(reading, time_column, trial_column, spans);
    const std::vector<double> starts_s = trial_edges(spans, landmarks, -1, interval_s);
    const std::vector<double> stops_s = trial_edges(spans, landmarks, +1, interval_s);
    if (options.trial_event) {
        const std::size_t column = table.column(*options.trial_event, "--trial-event");
        std::erase_if(landmarks, [&](const Landmarks& marks) { return marks.column != column; });
        if (landmarks.empty())
            table.fail(table.describe(column) + " does not give one time for each trial");
    }
    if (landmarks.empty() && spikes < fewest_for_edges * spans.size()) {
        table.fail(
            fmt::format("the spikes lie only in the trials of {}, and are too few to show where "
                        "those start and stop; give the trials with --intervals",
                        table.describe(trial_column)));
    }
    std::vector<Trial> trials;
    for (std::size_t n = 0; n < spans.size(); ++n) {
        Trial& trial = trials.emplace_back(Trial{
            {starts_s[n], stops_s[n]}, landmarks.empty() ? starts_s[n] : landmarks[0].times_s[n]});
        if (const auto& window = options.trial_window_s; window && landmarks.empty()) {
            const double spare_s =
                window->stop_s - window->start_s - (spans[n].stop_s - spans[n].start_s);
            trial.event_s = spans[n].start_s - std::max(spare_s, 0.) / 2 - window->start_s;
        }
    }
    if (options.trial_window_s) trials = windows_around(std::move(trials), *options.trial_window_s);
    set_trials(recording, std::move(trials), table.source());
    recording.notes.push_back(
        fmt::format("Took {} for {} on one clock, and the gaps between them for unobserved. Their "
                    "edges were estimated from {}; --intervals gives them exactly.",
                    table.describe(trial_column), counted(spans.size(), "trial"),
                    landmarks.empty() ? "the spikes" : table.describe(landmarks[0].column)));
    return true;
}

}  // namespace hawkesweep::spikes

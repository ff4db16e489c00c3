#include "spikes/trials.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "spikes/settle.hpp"

namespace hawkesweep::spikes {
namespace {

/// The chance of no spike, for Poisson counts that have this mean where they are not zero.
double chance_of_silence(double mean_if_any) {
    double mean = mean_if_any;
    for (int step = 0; step < 100; ++step) mean = mean_if_any * -std::expm1(-mean);
    return std::exp(-mean);
}

/// Refuses a window that misses whole trials which are far from silent.
void check_window_meets_trials(const SpikeList& list, const Interval& window,
                               const std::string& source) {
    constexpr std::size_t far_from_silent = 10;
    std::vector<std::size_t> all(list.trials.size());
    std::vector<std::size_t> inside(all.size());
    for (std::size_t n = 0; n < list.times_s.size(); ++n) {
        ++all[list.trials.of_spike[n]];
        inside[list.trials.of_spike[n]] +=
            list.times_s[n] >= window.start_s && list.times_s[n] < window.stop_s;
    }
    std::size_t missed = 0;
    std::size_t full = 0;
    for (std::size_t trial = 0; trial < all.size(); ++trial) {
        missed += all[trial] >= far_from_silent && inside[trial] == 0;
        full += all[trial] >= far_from_silent && inside[trial] == all[trial];
    }
    const bool none = std::count(inside.begin(), inside.end(), 0) == std::ssize(inside);
    if (!none && (full == 0 || 2 * missed < all.size())) return;
    const auto [first, last] = std::minmax_element(list.times_s.begin(), list.times_s.end());
    refuse(source,
           fmt::format(
               "--trial-window-s misses all the spikes of {} trials, whose times run {}; check the "
               "window and the time unit, and that the times count from each trial's event",
               none ? "all" : "most", from_to({*first, *last})));
}

}  // namespace

void set_trials(Recording& recording, std::vector<Trial> trials, const std::string& source) {
    for (const Trial& trial : trials) {
        Intervals alone{trial.span};
        if (trial.span.start_s != trial.span.stop_s) put_in_order(alone, source);
        if (!std::isfinite(trial.event_s)) refuse(source, "a trial's event has no time");
    }
    std::sort(trials.begin(), trials.end(), [](const Trial& a, const Trial& b) {
        return std::pair(a.span.start_s, a.span.stop_s) < std::pair(b.span.start_s, b.span.stop_s);
    });
    recording.intervals.clear();
    recording.trial_events_s.clear();
    std::size_t shortened = 0;
    for (std::size_t n = 0; n < trials.size(); ++n) {
        Interval span = trials[n].span;
        if (n + 1 < trials.size()) span.stop_s = std::min(span.stop_s, trials[n + 1].span.start_s);
        shortened += trials[n].span.stop_s - span.stop_s > time_rounding_s;
        if (span.stop_s - span.start_s <= time_rounding_s) continue;
        recording.intervals.push_back(span);
        recording.trial_events_s.push_back(trials[n].event_s);
    }
    if (recording.intervals.empty()) refuse(source, "every trial is empty");
    if (shortened == 0) return;
    recording.notes.push_back(
        fmt::format("Ended {} early, where the next one starts.", counted(shortened, "trial")));
}

void take_intervals_for_trials(Recording& recording) {
    recording.trial_events_s.clear();
    if (recording.intervals.size() < 2) return;
    for (const Interval& interval : recording.intervals)
        recording.trial_events_s.push_back(interval.start_s);
}

void restrict_to(Recording& recording, const Intervals& allowed) {
    if (recording.intervals.empty()) recording.intervals = {spike_span(recording.units)};
    Intervals kept = intersection(recording.intervals, allowed);
    std::erase_if(kept, [](const Interval& piece) {
        return piece.stop_s - piece.start_s <= time_rounding_s;
    });
    if (!recording.trial_events_s.empty()) {
        std::vector<double> events_s;
        std::size_t whole = 0;
        for (const Interval& piece : kept) {
            while (recording.intervals[whole].stop_s < piece.stop_s) ++whole;
            events_s.push_back(recording.trial_events_s[whole]);
        }
        recording.trial_events_s = std::move(events_s);
    }
    recording.intervals = std::move(kept);
}

bool spikes_lie_only_in(const Recording& recording, std::vector<Trial> trials,
                        const std::string& source) {
    constexpr double least_expected = 10;
    constexpr double most_strays = 0.02;  // of those expected; rounding puts some on an edge
    Recording inside;
    set_trials(inside, std::move(trials), source);
    const Intervals all =
        recording.intervals.empty() ? Intervals{spike_span(recording.units)} : recording.intervals;
    inside.intervals = intersection(inside.intervals, all);
    if (inside.intervals.empty()) return false;
    double within = 0;
    double between = 0;
    for (const Unit& unit : recording.units) {
        const std::size_t count = count_within(unit.times_s, inside.intervals);
        within += static_cast<double>(count);
        between += static_cast<double>(count_within(unit.times_s, all) - count);
    }
    const double expected = within * (observed_s(recording) / observed_s(inside) - 1);
    return expected >= least_expected && between <= most_strays * expected;
}

std::vector<Trial> windows_around(std::vector<Trial> trials, const Interval& window) {
    for (Trial& trial : trials)
        trial.span = {trial.event_s + window.start_s, trial.event_s + window.stop_s};
    return trials;
}

void observe_windows(Recording& recording, const std::vector<Trial>& trials, const Interval& window,
                     bool within_trials, const std::string& source) {
    const Intervals observed = recording.intervals;
    std::vector<Trial> windows = windows_around(trials, window);
    for (std::size_t n = 0; n < trials.size() && within_trials; ++n) {
        Interval& span = windows[n].span;
        span.start_s = std::max(span.start_s, trials[n].span.start_s);
        span.stop_s = std::max(span.start_s, std::min(span.stop_s, trials[n].span.stop_s));
    }
    set_trials(recording, std::move(windows), source);
    if (!observed.empty()) restrict_to(recording, observed);
    if (recording.intervals.empty()) refuse(source, "nothing was observed within --trial-window-s");
}

bool window_is_for_spike_file(const ReadOptions& options) {
    return options.trial_window_s && !options.intervals_file;
}

void lay_out_trials(SpikeList& list, const std::vector<Intervals>& observed, Recording& recording) {
    std::vector<double> events_s(observed.size());
    double free_from_s = 0;
    for (const Labels::Place trial : list.trials.in_order()) {
        if (observed[trial].empty()) continue;
        // Events on whole seconds keep a time's digits, and its place in a bin.
        const double event_s = events_s[trial] =
            std::ceil(free_from_s - observed[trial].front().start_s) + 0.0;
        for (const auto& [start_s, stop_s] : observed[trial]) {
            recording.intervals.push_back({event_s + start_s, event_s + stop_s});
            recording.trial_events_s.push_back(event_s);
        }
        free_from_s = recording.intervals.back().stop_s + 1;
    }
    std::size_t kept = 0;
    for (std::size_t n = 0; n < list.times_s.size(); ++n) {
        const Labels::Place trial = list.trials.of_spike[n];
        const Intervals& own = observed[trial];
        if (own.empty() || list.times_s[n] < own.front().start_s ||
            list.times_s[n] >= own.back().stop_s)
            continue;
        list.units.of_spike[kept] = list.units.of_spike[n];
        list.times_s[kept++] = events_s[trial] + list.times_s[n];
    }
    if (kept < list.times_s.size()) {
        recording.notes.push_back(
            fmt::format("Left out {} of {} spikes as outside the trial window.",
                        list.times_s.size() - kept, list.times_s.size()));
    }
    list.times_s.resize(kept);
    list.units.of_spike.resize(kept);
    list.trials = {};
    recording.trials_laid_out = true;
}

void lay_out_in_window(SpikeList& list, const ReadOptions& options, Recording& recording,
                       const std::string& source, std::string_view why,
                       std::string_view otherwise) {
    if (list.times_s.empty()) return;
    const auto [first, last] = std::minmax_element(list.times_s.begin(), list.times_s.end());
    const Interval spikes{*first, *last};
    if (!options.trial_window_s) {
        refuse(source,
               fmt::format("{}; give --trial-window-s START,STOP with the time that was observed "
                           "in every trial, counted from its start or event (the spikes run {}){}",
                           why, from_to(spikes), otherwise));
    }
    const Interval& window = *options.trial_window_s;
    check_window_meets_trials(list, window, source);
    constexpr double surprising_spikes = 20;
    const double unused_s =
        std::max(0., spikes.start_s - window.start_s) + std::max(0., window.stop_s - spikes.stop_s);
    const double length_s = window.stop_s - window.start_s;
    if (unused_s / length_s >
        std::max(0.05, surprising_spikes / static_cast<double>(list.times_s.size()))) {
        recording.notes.push_back(
            fmt::format("The spikes run only {} of their trials, and the rest of --trial-window-s "
                        "counts as silence.",
                        from_to(spikes)));
    }
    lay_out_trials(list, std::vector(list.trials.size(), Intervals{window}), recording);
}

void add_silent_trials(SpikeList& list, std::vector<std::string>& notes) {
    Interval numbers{HUGE_VAL, -HUGE_VAL};
    for (const std::string& name : list.trials.names()) {
        const std::optional<Number> number = parse_number(name);
        if (!number || !is_whole(number->value)) return;
        numbers = {std::min(numbers.start_s, number->value),
                   std::max(numbers.stop_s, number->value)};
    }
    const auto present = static_cast<double>(list.trials.size());
    const double skipped = numbers.stop_s - numbers.start_s + 1 - present;
    if (!(skipped > 0)) return;
    const double chance =
        chance_of_silence(std::max(1.05, static_cast<double>(list.times_s.size()) / present));
    const double expected = present * chance / (1 - chance);
    // Real counts vary more than Poisson counts do.
    const bool silent = expected > 0.01 && skipped <= 3 * (expected + 1);
    notes.push_back(
        fmt::format("Trial numbers that have no spike: {}. At this rate, took them for {}.",
                    skipped, silent ? "silent trials" : "trials that were left out"));
    if (!silent) return;
    const auto last = static_cast<std::int64_t>(numbers.stop_s);
    for (auto number = static_cast<std::int64_t>(numbers.start_s); number < last; ++number)
        list.trials.place(number);
}

}  // namespace hawkesweep::spikes

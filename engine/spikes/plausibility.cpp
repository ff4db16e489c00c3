#include "spikes/plausibility.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "core/stop.hpp"
#include "hawkesweep/errors.hpp"
#include "io/text.hpp"
#include "spikes/intervals.hpp"
#include "spikes/settle.hpp"

namespace hawkesweep::spikes {
namespace {

using Times = std::vector<double>;

constexpr double longest_recording_s = 100 * 86400.0;
constexpr std::size_t fewest_to_judge = 20;
constexpr double coincidence_s = 0.0005;

/// A stray time shows as a silence of hours that fills nearly all of the span.
bool is_mostly_silence(const std::vector<Unit>& units, const Interval& span) {
    constexpr int parts = 1000;
    const double length_s = span.stop_s - span.start_s;
    if (length_s < 3 * 3600) return false;
    std::array<bool, parts + 1> heard{};
    std::size_t spikes = 0;
    for (const Unit& unit : units) {
        spikes += unit.times_s.size();
        for (const double time_s : unit.times_s) {
            heard[static_cast<std::size_t>((time_s - span.start_s) / length_s * parts)] = true;
        }
    }
    const auto parts_heard = static_cast<std::size_t>(std::count(heard.begin(), heard.end(), true));
    return parts_heard < parts / 50 && spikes > 2 * parts_heard;
}

/// The stretches without a spike of any unit that are longer than `least_s`.
Intervals silences(const std::vector<Unit>& units, const Interval& span, double least_s) {
    const auto cell_of = [&](double time_s) {
        return static_cast<std::size_t>((time_s - span.start_s) / least_s);
    };
    Intervals heard(cell_of(span.stop_s) + 1, {HUGE_VAL, -HUGE_VAL});
    for (const Unit& unit : units) {
        for (const double time_s : unit.times_s) {
            Interval& cell = heard[cell_of(time_s)];
            cell = {std::min(cell.start_s, time_s), std::max(cell.stop_s, time_s)};
        }
    }
    std::erase_if(heard, [](const Interval& cell) { return cell.start_s > cell.stop_s; });
    Intervals found;
    for (std::size_t n = 1; n < heard.size(); ++n) {
        if (heard[n].start_s - heard[n - 1].stop_s > least_s)
            found.push_back({heard[n - 1].stop_s, heard[n].start_s});
    }
    return found;
}

/// One long silence, or many that steady firing would not leave, may be time that was not observed.
void warn_of_silence(Recording& recording) {
    constexpr double unlikely_intervals = 15;
    const Interval span = spike_span(recording.units);
    const double length_s = span.stop_s - span.start_s;
    if (!recording.intervals.empty() || length_s <= time_rounding_s) return;
    double count = 0;
    for (const Unit& unit : recording.units) count += static_cast<double>(unit.times_s.size());

    const Intervals longest = silences(recording.units, span, std::max(10., length_s / 4));
    if (!longest.empty()) {
        recording.notes.push_back(
            fmt::format("No unit fires {}, and that counts as silence. If it was not observed, or "
                        "one of these is a stray time, give --intervals.",
                        from_to(longest[0])));
        return;
    }
    const Recording gaps{
        .intervals = silences(recording.units, span, unlikely_intervals * length_s / count)};
    if (gaps.intervals.size() < 3 || observed_s(gaps) < length_s / 10) return;
    recording.notes.push_back(
        fmt::format("All units are silent in {} long stretches, {:.0f}% of the time. If these are "
                    "gaps between trials, give the trials with --intervals.",
                    gaps.intervals.size(), 100 * observed_s(gaps) / length_s));
}

void refuse_repeats(const Recording& recording, const std::string& source) {
    std::size_t count = 0;
    std::size_t repeats = 0;
    for (const int place : recording.chosen) {
        const Times& times_s = recording.units[place].times_s;
        count += times_s.size();
        for (std::size_t n = 1; n < times_s.size(); ++n) repeats += times_s[n] == times_s[n - 1];
    }
    if (recording.bin_width_ms || count < fewest_to_judge || 3 * repeats <= 2 * count) return;
    refuse(source, fmt::format("{} of {} spikes repeat a time of their unit, which no neuron does; "
                               "if the values are counts in bins, give --bin-width-ms, and "
                               "otherwise check --time-column and --unit-column",
                               repeats, count));
}

bool is_on_a_grid(const Times& times_s) {
    if (times_s.size() < fewest_to_judge) return false;
    std::size_t alike = 0;
    for (std::size_t n = 2; n < times_s.size(); ++n) {
        const double step_s = times_s[n] - times_s[n - 1];
        alike += step_s > 0 && std::abs(times_s[n - 1] - times_s[n - 2] - step_s) < 1e-3 * step_s;
    }
    return 10 * alike >= 9 * (times_s.size() - 2);
}

/// Whether a unit that fires often in some trials has no spike at all in many.
bool misses_trials(const Times& times_s, const Intervals& trials) {
    constexpr std::size_t often = 8;
    std::size_t heard = 0;
    for (const Interval& trial : trials) {
        const auto next = std::lower_bound(times_s.begin(), times_s.end(), trial.start_s);
        heard += next != times_s.end() && *next < trial.stop_s;
    }
    return heard > 0 && 3 * heard <= 2 * trials.size() &&
           count_within(times_s, trials) >= often * heard;
}

template <class Test>
void warn_of_units(Recording& recording, std::string_view warning, Test applies) {
    std::vector<std::string> ids;
    for (const int place : recording.chosen) {
        throw_if_stopped();
        if (applies(recording.units[place].times_s)) ids.push_back(recording.units[place].id);
    }
    if (!ids.empty()) recording.notes.push_back(fmt::format("{}: {}.", warning, listed(ids)));
}

/// The fraction of `own` spikes that have one of `other` beside them, once shifted.
double shared_fraction(const Times& own, const Times& other, double shift_s) {
    double shared = 0;
    auto next = other.begin();
    for (const double time_s : own) {
        while (next != other.end() && *next < time_s + shift_s - coincidence_s) ++next;
        if (next != other.end() && *next <= time_s + shift_s + coincidence_s) ++shared;
    }
    return shared / static_cast<double>(own.size());
}

/// A few spikes of each unit, in order of time. Comparing whole trains would take time in
/// proportion to the pairs of units.
constexpr std::size_t probes_per_unit = 60;
std::vector<std::pair<double, int>> probe_spikes(const Recording& recording) {
    std::vector<std::pair<double, int>> probes;
    for (const int place : recording.chosen) {
        const Times& times_s = recording.units[place].times_s;
        if (times_s.size() < fewest_to_judge) continue;
        for (std::size_t n = 0; n < probes_per_unit; ++n)
            probes.emplace_back(times_s[n * times_s.size() / probes_per_unit], place);
    }
    std::sort(probes.begin(), probes.end());
    return probes;
}

/// The unit, other than that at `place`, most of whose probes it matches, if it matches many.
std::optional<int> likeliest_twin(const Recording& recording, int place,
                                  const std::vector<std::pair<double, int>>& probes) {
    std::vector<std::size_t> matches(recording.units.size());
    auto probe = probes.begin();
    for (const double time_s : recording.units[place].times_s) {
        probe = std::lower_bound(probe, probes.end(), std::pair(time_s - coincidence_s, 0));
        for (; probe != probes.end() && probe->first <= time_s + coincidence_s; ++probe)
            ++matches[probe->second];
    }
    matches[place] = 0;
    const auto most = std::max_element(matches.begin(), matches.end());
    if (*most < probes_per_unit / 6) return std::nullopt;
    return static_cast<int>(most - matches.begin());
}

void warn_of_twins(Recording& recording) {
    constexpr std::size_t most_notes = 5;
    constexpr double least_excess = 0.25;
    // Times on a coarse clock coincide by chance only at shifts that are whole ticks.
    constexpr std::array control_shifts_s{0.005, 0.006, 0.008, 0.010};
    if (recording.bin_width_ms > 1.0) return;
    const auto probes = probe_spikes(recording);
    std::set<std::pair<int, int>> noted;
    for (const int place : recording.chosen) {
        throw_if_stopped();
        const std::optional<int> twin = likeliest_twin(recording, place, probes);
        if (!twin || noted.contains({*twin, place})) continue;
        const Unit* fewer = &recording.units[*twin];
        const Unit* more = &recording.units[place];
        if (fewer->times_s.size() > more->times_s.size()) std::swap(fewer, more);
        const double shared = shared_fraction(fewer->times_s, more->times_s, 0);
        const auto is_chance = [&](double shift_s) {
            return shared <
                   least_excess + 2 * shared_fraction(fewer->times_s, more->times_s, shift_s);
        };
        if (std::ranges::any_of(control_shifts_s, is_chance)) continue;
        if (noted.size() == most_notes) {
            recording.notes.emplace_back("Further pairs of units are near-duplicates too.");
            return;
        }
        noted.emplace(place, *twin);
        recording.notes.push_back(fmt::format(
            "{0:.0f}% of unit {1}'s spikes are also unit {3}'s, and {2:.0f}% of unit {3}'s are "
            "also unit {1}'s, to within {4:g} ms. Such near-duplicates may be one neuron counted "
            "twice, and can make a fit run away; leave one out with --units.",
            100 * shared_fraction(more->times_s, fewer->times_s, 0), more->id, 100 * shared,
            fewer->id, 1000 * coincidence_s));
    }
}

}  // namespace

void check_length(const Recording& recording, const std::string& source) {
    double observed_s = 0;
    for (const auto& [start_s, stop_s] : recording.intervals) {
        observed_s += stop_s - start_s;
        if (observed_s <= longest_recording_s && std::abs(start_s) <= latest_time_s) continue;
        throw InputError(
            fmt::format("{}: with the interval from {:g} s to {:g} s, the recording is too long to "
                        "be real; check its times and their unit",
                        source, start_s, stop_s));
    }
    if (!recording.intervals.empty()) return;
    const Interval span = spike_span(recording.units);
    const double length_s = span.stop_s - span.start_s;
    if (length_s <= longest_recording_s && !is_mostly_silence(recording.units, span)) return;
    throw InputError(
        fmt::format("{}: the spike times run from {:g} s to {:g} s, a span of {}; remove the stray "
                    "time, check --time-unit, or say with --intervals when the units were observed",
                    source, span.start_s, span.stop_s, readable_duration(length_s)));
}

void check_plausibility(Recording& recording, const std::string& source) {
    refuse_repeats(recording, source);
    warn_of_silence(recording);
    warn_of_units(recording,
                  "No neuron fires on a perfect grid, so the fit means nothing; if these are the "
                  "times of bins, give --count-column. Units on a grid",
                  is_on_a_grid);
    warn_of_units(
        recording,
        "Units that fire often in some trials and never in many, which count as silent there "
        "although they may not have been recorded",
        [&](const Times& times_s) { return misses_trials(times_s, recording.intervals); });
    warn_of_twins(recording);
}

}  // namespace hawkesweep::spikes

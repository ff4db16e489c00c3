#include "spikes/layouts/other_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/text.hpp"
#include "spikes/layouts/trial_edges.hpp"
#include "spikes/unit_choice.hpp"

namespace hawkesweep::spikes {
namespace {

constexpr Labels::Place no_place = -1;

/// Each unit's label, if it has only one.
std::optional<std::vector<Labels::Place>> label_of_each_unit(const Labels& labels,
                                                             const Labels& units) {
    std::vector<Labels::Place> of_unit(units.size(), no_place);
    for (std::size_t n = 0; n < labels.of_spike.size(); ++n) {
        Labels::Place& known = of_unit[units.of_spike[n]];
        if (known != no_place && known != labels.of_spike[n]) return std::nullopt;
        known = labels.of_spike[n];
    }
    return of_unit;
}

/// From the first spike to the last of each label that has any, in order of time.
Intervals spans_of(const Labels& labels, const std::vector<double>& times_s) {
    Intervals spans(labels.size(), {HUGE_VAL, -HUGE_VAL});
    for (std::size_t n = 0; n < times_s.size(); ++n) {
        Interval& span = spans[labels.of_spike[n]];
        span = {std::min(span.start_s, times_s[n]), std::max(span.stop_s, times_s[n])};
    }
    std::erase_if(spans, [](const Interval& span) { return span.start_s > span.stop_s; });
    std::sort(spans.begin(), spans.end(), [](auto& a, auto& b) { return a.start_s < b.start_s; });
    return spans;
}

/// Windows on one clock may overlap their neighbours, but each ends later than the one before.
bool follow_one_another(const Intervals& spans) {
    for (std::size_t n = 1; n < spans.size(); ++n) {
        const Interval& before = spans[n - 1];
        if (spans[n].start_s < (before.start_s + before.stop_s) / 2 ||
            spans[n].stop_s < before.stop_s)
            return false;
    }
    return true;
}

/// How often the label would change from one spike to the next, were the spikes shuffled.
double changes_by_chance(const Labels& labels) {
    std::vector<double> counts(labels.size());
    for (const Labels::Place label : labels.of_spike) ++counts[label];
    const auto all = static_cast<double>(labels.of_spike.size());
    return all - std::inner_product(counts.begin(), counts.end(), counts.begin(), 0.0) / all;
}

class ColumnJudge {
public:
    ColumnJudge(const TableReading& reading, const SpikeColumns& columns, SpikeList& list,
                Recording& recording)
        : reading_(reading),
          table_(reading.table),
          options_(reading.options),
          columns_(columns),
          list_(list),
          recording_(recording) {}

    void judge(LabelColumn& other) {
        const bool given = options_.trial_column && contains(columns_.trial, other.column);
        const bool called_trial = contains(columns_.trial, other.column);
        const Labels& labels = other.labels;
        if (labels.size() < 2 && !(called_trial && window_is_for_spike_file(options_))) {
            take_qualities(labels, std::vector<Labels::Place>(list_.units.size()));
            return;
        }
        const auto of_unit = label_of_each_unit(labels, list_.units);
        if (of_unit && !given && !(called_trial && options_.trial_window_s)) {
            if (take_qualities(labels, *of_unit)) return;
            note(other,
                 "it is the same for all of a unit's spikes. If it names sessions, choose the "
                 "units of one with --units");
            return;
        }
        if (role(other) == Role::channel && !given) check_one_channel_each(other);
        const bool barred = !given && (options_.trial_column || role(other) == Role::channel ||
                                       role(other) == Role::unit);
        const bool numbers_rows = !called_trial && labels.size() == list_.times_s.size();
        if (barred || numbers_rows) return;
        Intervals stretches = called_trial && all_in_window() ? Intervals{} : stretches_of(labels);
        if (!stretches.empty()) {
            on_one_clock_.emplace_back(&other, std::move(stretches));
        } else if (called_trial || (options_.unit_column != "none" &&
                                    (restarts_the_clock(labels) || crowds_the_spikes(labels)))) {
            overlaid_.push_back(&other);
        } else {
            doubtful_.push_back(&other);
        }
    }

    /// Units that were told only by what their column holds may be trials.
    void check_units_overlap() const {
        constexpr std::size_t several = 4;
        if (options_.unit_column || columns_.unit.size() != 1 ||
            role({columns_.unit[0]}) != Role::unknown)
            return;
        if (list_.units.size() < several || list_.times_s.size() < 2 * list_.units.size()) return;
        if (!follow_one_another(spans_of(list_.units, list_.times_s))) return;
        table_.fail(
            fmt::format("the values of {0} follow one another in time, as trials do; give "
                        "--trial-column {1} if they are, or --unit-column {1} if they are units",
                        table_.describe(columns_.unit[0]), columns_.unit[0] + 1));
    }

    void conclude() {
        if (overlaid_.empty() && on_one_clock_.empty() && doubtful_.size() == 1 &&
            window_is_for_spike_file(options_)) {
            std::swap(overlaid_, doubtful_);
        }
        for (const LabelColumn* other : doubtful_) {
            if (!overlaid_.empty() && label_of_each_unit(other->labels, overlaid_[0]->labels))
                continue;
            note(*other,
                 fmt::format("its {} values are mixed in time. If they are trials or sessions, "
                             "give --trial-column {}; if probes, {}",
                             other->labels.size(), other->column + 1, joined_unit_option(*other)));
        }
        if (!overlaid_.empty()) {
            for (const auto& [other, stretches] : on_one_clock_)
                note(*other, "it does not tell the trials apart");
            lay_out();
        } else if (!on_one_clock_.empty() && !options_.intervals_file) {
            observe_stretches();
        } else if (!options_.trial_column) {
            warn_of_restarts();
        }
    }

private:
    Role role(const LabelColumn& other) const {
        return other.column < table_.header().size() ? table_.header()[other.column].role
                                                     : Role::unknown;
    }

    void note(const LabelColumn& other, std::string_view why) {
        recording_.notes.push_back(
            fmt::format("Passed over {}: {}.", table_.describe(other.column), why));
    }

    std::string joined_unit_option(const LabelColumn& other) const {
        std::string option = fmt::format("--unit-column {}", other.column + 1);
        for (const std::size_t column : columns_.unit) option += fmt::format(",{}", column + 1);
        return option;
    }

    bool take_qualities(const Labels& labels, const std::vector<Labels::Place>& of_unit) {
        if (std::none_of(labels.names().begin(), labels.names().end(), is_quality_label))
            return false;
        recording_.units.resize(of_unit.size());
        for (std::size_t unit = 0; unit < of_unit.size(); ++unit) {
            std::string& quality = recording_.units[unit].quality;
            if (of_unit[unit] == no_place || is_missing(labels.names()[of_unit[unit]])) continue;
            // Where a sorter's label and a curator's disagree, the worse one stands.
            if (quality.empty() || folded(quality) == "good" ||
                folded(labels.names()[of_unit[unit]]) == "noise")
                quality = labels.names()[of_unit[unit]];
        }
        return true;
    }

    void check_one_channel_each(const LabelColumn& other) {
        if (options_.unit_column || columns_.unit.empty()) {
            note(other, "if each channel numbers its own units, give " + joined_unit_option(other));
            return;
        }
        table_.fail(fmt::format(
            "a unit is on more than one channel in {}; give --unit-column {} if it is one unit, or "
            "{} if each channel numbers its own",
            table_.describe(other.column), columns_.unit[0] + 1, joined_unit_option(other)));
    }

    bool all_in_window() const {
        const auto& window = options_.trial_window_s;
        return window &&
               std::all_of(list_.times_s.begin(), list_.times_s.end(), [&](double time_s) {
                   return time_s >= window->start_s && time_s <= window->stop_s;
               });
    }

    /// The stretches of one clock that a column labels; none if its values are mixed in time. A
    /// label may come back, as a condition does.
    Intervals stretches_of(const Labels& labels) {
        const std::vector<double>& times_s = list_.times_s;
        Intervals stretches = spans_of(labels, times_s);
        if (follow_one_another(stretches)) return stretches;
        if (in_time_order_.empty()) {
            in_time_order_.resize(times_s.size());
            std::iota(in_time_order_.begin(), in_time_order_.end(), 0);
            std::stable_sort(in_time_order_.begin(), in_time_order_.end(),
                             [&](auto a, auto b) { return times_s[a] < times_s[b]; });
        }
        const double most = changes_by_chance(labels) / 4;
        stretches.clear();
        Labels::Place last = no_place;
        for (const std::uint32_t n : in_time_order_) {
            if (labels.of_spike[n] != last) stretches.push_back({times_s[n], times_s[n]});
            if (static_cast<double>(stretches.size()) > most) return {};
            stretches.back().stop_s = times_s[n];
            last = labels.of_spike[n];
        }
        return stretches;
    }

    /// Whether the file lists a unit's spikes label by label, although the labels are mixed in
    /// time.
    bool restarts_the_clock(const Labels& labels) const {
        std::vector<Labels::Place> last(list_.units.size(), no_place);
        std::vector<double> last_s(last.size(), -HUGE_VAL);
        double changes = 0;
        double restarts = 0;
        for (std::size_t n = 0; n < list_.times_s.size(); ++n) {
            const Labels::Place unit = list_.units.of_spike[n];
            const bool changed = last[unit] != no_place && last[unit] != labels.of_spike[n];
            changes += changed;
            restarts += changed && list_.times_s[n] < last_s[unit];
            last[unit] = labels.of_spike[n];
            last_s[unit] = list_.times_s[n];
        }
        const double chance = changes_by_chance(labels) - static_cast<double>(last.size());
        return restarts > 0 && restarts >= changes / 3 &&
               changes < 0.7 * chance - std::sqrt(std::max(chance, 0.));
    }

    /// Trials that were sorted by time show only as a few seconds of very fast firing.
    bool crowds_the_spikes(const Labels& labels) const {
        constexpr double longest_trial_s = 30;
        constexpr double fast_hz = 50;
        const auto [first, last] = std::minmax_element(list_.times_s.begin(), list_.times_s.end());
        const auto count = static_cast<double>(list_.times_s.size());
        return labels.size() > 2 && count > 4 * static_cast<double>(labels.size()) &&
               *last - *first < longest_trial_s &&
               count / static_cast<double>(list_.units.size()) > fast_hz * (*last - *first);
    }

    void lay_out() {
        std::sort(overlaid_.begin(), overlaid_.end(), [](auto* a, auto* b) {
            return std::pair(a->labels.size(), a->column) > std::pair(b->labels.size(), b->column);
        });
        const LabelColumn& finest = *overlaid_[0];
        std::string described = table_.describe(finest.column);
        list_.trials = finest.labels;
        for (const LabelColumn* other : overlaid_) {
            if (label_of_each_unit(other->labels, list_.trials)) continue;
            described += " with " + table_.describe(other->column);
            Labels joint;
            for (std::size_t n = 0; n < list_.times_s.size(); ++n) {
                joint.of_spike.push_back(
                    joint.place(other->labels.names()[other->labels.of_spike[n]] + '/' +
                                list_.trials.names()[list_.trials.of_spike[n]]));
            }
            list_.trials = std::move(joint);
        }
        if (std::any_of(list_.trials.names().begin(), list_.trials.names().end(), is_missing)) {
            table_.fail(fmt::format(
                "some spikes have no trial in {}; remove them, or give --trial-column none",
                described));
        }
        add_silent_trials(list_, recording_.notes);
        if (!options_.trial_column) {
            recording_.notes.push_back(fmt::format("Took {} for {}, each with its own clock.",
                                                   described,
                                                   counted(list_.trials.size(), "trial")));
        }
        lay_out_in_window(
            list_, options_, recording_, table_.source(),
            fmt::format(
                "the values of {} overlap in time, as trials or sessions with their own clocks do",
                described),
            fmt::format("; or {} if each numbers its own units; or --trial-column none if all are "
                        "on one clock",
                        joined_unit_option(finest)));
    }

    void observe_stretches() {
        std::stable_sort(on_one_clock_.begin(), on_one_clock_.end(),
                         [](auto& a, auto& b) { return a.second.size() > b.second.size(); });
        bool used = false;
        for (const auto& [other, stretches] : on_one_clock_) {
            if (used) continue;
            used = observe_trials(reading_, columns_.time, other->column, stretches,
                                  list_.times_s.size(), recording_);
            if (!used)
                note(*other,
                     "it labels stretches of one clock with no gap between them, so all the time "
                     "counts as observed");
        }
    }

    /// Trials may follow one another in a list with nothing to label them.
    void warn_of_restarts() {
        std::vector<double> last_s(list_.units.size(), -HUGE_VAL);
        const auto [first, last] = std::minmax_element(list_.times_s.begin(), list_.times_s.end());
        std::size_t back = 0;
        std::size_t far_back = 0;
        Labels trials;
        for (std::size_t n = 0; n < list_.times_s.size(); ++n) {
            const double step_s =
                list_.times_s[n] - std::exchange(last_s[list_.units.of_spike[n]], list_.times_s[n]);
            back += step_s < 0;
            far_back += step_s < (*first - *last) / 3;
            if (window_is_for_spike_file(options_))
                trials.of_spike.push_back(trials.place(static_cast<std::int64_t>(back)));
        }
        if (far_back < 2 * last_s.size() || 2 * far_back < back || 4 * back > list_.times_s.size())
            return;
        if (last_s.size() == 1 && window_is_for_spike_file(options_)) {
            recording_.notes.push_back(fmt::format(
                "Took each of the {} points at which the times go back for the start of a trial.",
                back));
            list_.trials = std::move(trials);
            lay_out_in_window(list_, options_, recording_, table_.source(), "");
            return;
        }
        recording_.notes.push_back(fmt::format(
            "A unit's times start again at {} points, and were sorted into one train. If these are "
            "trials, they now lie over one another; {}give --trial-window-s.",
            back, last_s.size() == 1 ? "" : "add a column of trials, and "));
    }

    const TableReading& reading_;
    const TextTable& table_;
    const ReadOptions& options_;
    const SpikeColumns& columns_;
    SpikeList& list_;
    Recording& recording_;
    std::vector<std::uint32_t> in_time_order_;
    std::vector<const LabelColumn*> overlaid_;
    std::vector<const LabelColumn*> doubtful_;
    std::vector<std::pair<const LabelColumn*, Intervals>> on_one_clock_;
};

}  // namespace

void explain_other_columns(const TableReading& reading, const SpikeColumns& columns,
                           std::vector<LabelColumn> others, SpikeList& list, Recording& recording) {
    if (list.times_s.empty()) return;
    ColumnJudge judge(reading, columns, list, recording);
    judge.check_units_overlap();
    for (LabelColumn& other : others) judge.judge(other);
    judge.conclude();
}

}  // namespace hawkesweep::spikes

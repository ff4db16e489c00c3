#include "spikes/history.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "io/text.hpp"
#include "model/lag_grid.hpp"
#include "spikes/bin_of.hpp"
#include "spikes/intervals.hpp"

namespace hawkesweep {
namespace {

/// For each neuron its unit, or null for one with no spike.
std::vector<const Unit*> units_of_neurons(const Recording& recording, int neurons,
                                          std::vector<std::string> ids) {
    const bool has_ids = !ids.empty();
    while (std::ssize(ids) < neurons) ids.push_back(std::to_string(ids.size()));
    std::map<std::string, const Unit*> by_id;
    for (const int place : recording.chosen) {
        by_id[recording.units[place].id] = &recording.units[place];
    }
    std::vector<const Unit*> units;
    units.reserve(neurons);
    for (const std::string& id : ids) units.push_back(by_id.contains(id) ? by_id[id] : nullptr);

    const auto matched = neurons - std::ranges::count(units, nullptr);
    if (matched == std::ssize(by_id) || (has_ids && matched == neurons)) return units;
    if (has_ids) {
        const auto absent = std::ranges::find(units, nullptr) - units.begin();
        throw InputError(fmt::format(
            "the history has units that the model has not, and lacks its unit {}; if that one was "
            "silent, choose the model's others with --units",
            in_quotes(ids[absent])));
    }
    if (std::ssize(by_id) != neurons) {
        throw InputError(fmt::format(
            "the history has {} units and the model has {} neurons; choose as many with --units, "
            "or number the units as the neurons are, from 0",
            by_id.size(), neurons));
    }
    for (int n = 0; n < neurons; ++n) units[n] = &recording.units[recording.chosen[n]];
    return units;
}

}  // namespace

std::vector<std::string> continue_from(const Recording& recording, const Model& model,
                                       const std::vector<std::string>& unit_ids,
                                       SimulationSettings& settings) {
    const LagGrid grid(model.form);
    if (recording.bin_width_ms.value_or(0) > model.form.dt_ms * (1 + 1e-6)) {
        throw InputError(
            fmt::format("the history's bins of {:g} ms are wider than the model's {:g}",
                        *recording.bin_width_ms, model.form.dt_ms));
    }
    const bool has_intervals = !recording.intervals.empty();
    const Interval last =
        has_intervals ? recording.intervals.back() : spikes::spike_span(recording.units);
    if (!(std::abs(last.stop_s) / grid.dt_s < 1e15)) {
        throw InputError("the history has no spike, or ends too late to place in the model's bins");
    }
    // The bins are the fit's: they count from an interval's start, or else from time 0.
    const double origin_s = has_intervals ? last.start_s : 0;
    const auto bin_of = [&](double time_s) {
        return static_cast<std::int64_t>(spikes::bin_of(time_s, origin_s, grid.dt_s));
    };
    const std::int64_t end_bin = bin_of(last.stop_s) + (has_intervals ? 0 : 1);
    const double end_s = origin_s + static_cast<double>(end_bin) * grid.dt_s;
    const double first_s = std::max(last.start_s, end_s - (grid.lags + 1) * grid.dt_s);

    std::vector<std::string> notes{
        fmt::format("Time 0 is the end of the history, at {:.12g} s on its clock.", end_s)};
    const std::vector<const Unit*> units = units_of_neurons(recording, model.neurons(), unit_ids);
    settings.history.clear();
    for (int neuron = 0; neuron < model.neurons(); ++neuron) {
        if (units[neuron] == nullptr) continue;
        const std::vector<double>& times_s = units[neuron]->times_s;
        for (auto time_s = std::ranges::lower_bound(times_s, first_s);
             time_s != times_s.end() && *time_s < end_s && bin_of(*time_s) < end_bin; ++time_s) {
            settings.history.push_back({neuron, bin_of(*time_s) - end_bin});
        }
    }
    if (const auto absent = std::ranges::count(units, nullptr); absent > 0) {
        notes.push_back(
            fmt::format("Neurons with no unit in the history, taken as silent: {}.", absent));
    }
    if (model.input) {
        const bool from_trial = recording.trials_laid_out;
        const double input_s = from_trial ? end_s - last.start_s : end_s;
        settings.input_start_bin = std::llround(input_s / grid.dt_s);
        notes.push_back(fmt::format("The input goes on from its own time {:.12g} s.", input_s));
    }
    return notes;
}

}  // namespace hawkesweep

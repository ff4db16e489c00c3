#include "pipeline/score_recording.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "core/blas.hpp"
#include "core/memory.hpp"
#include "model/basis.hpp"
#include "model/network.hpp"
#include "pipeline/describe_fit.hpp"
#include "pipeline/reading_report.hpp"

namespace hawkesweep {
namespace {

/// The table of the `lags` basis grows as the square of this.
constexpr int max_scored_basis_size = 5000;

/// The place in the recording of each neuron's unit.
std::vector<int> match_units(const Recording& recording, const std::vector<std::string>& ids,
                             int neurons, Notes& notes) {
    std::map<std::string, int> place_of;
    for (const int place : recording.chosen) place_of[recording.units[place].id] = place;
    std::vector<int> matched;
    for (const std::string& id : ids) {
        if (place_of.contains(id)) matched.push_back(place_of[id]);
    }
    if (std::ssize(matched) == neurons) return matched;
    if (std::ssize(recording.chosen) != neurons) {
        throw InputError(fmt::format(
            "the model has {} neurons{}, but the spikes have {} units; choose as many (--units)",
            neurons,
            ids.empty() ? "" : fmt::format(", of which {} match a unit's id", matched.size()),
            recording.chosen.size()));
    }
    if (!ids.empty()) {
        notes.add(
            "The units' ids are not those that the model was fitted to, so they are matched to its "
            "neurons in order.");
    }
    return recording.chosen;
}

/// Puts any new signals into the model.
std::optional<Covariates> input_to_score(Model& model, const Recording& recording,
                                         const BinnedSpikes& spikes, const ScoreOptions& options,
                                         Notes& notes) {
    if (!model.input) {
        if (options.input) throw InputError("--input needs a model with an input");
        return {};
    }
    Input& input = *model.input;
    const InputClock clock = input_clock_of(options.input_clock, recording);
    if (options.input) {
        std::vector<std::string> assumed;
        Input given = frame_signals(*options.input, spikes, clock, input.lags * input.frame_ms,
                                    input.frame_ms, assumed)
                          .input;
        notes.add(std::move(assumed));
        if (given.signals != input.signals) {
            throw InputError(
                fmt::format("{}: expected the model's {} signals beside the times, got {}",
                            options.input->source, input.signals, given.signals));
        }
        input.values = std::move(given.values);
    } else {
        notes.add(fmt::format(
            "The model's own input is used. It repeats every {:g} s, from {}; --input gives "
            "another.",
            input.frames() * input.frame_ms / 1e3,
            clock == InputClock::trial ? "each trial's event" : "time 0 of the recording"));
    }
    return Covariates{input, clock};
}

Intensity intensity_of(const Design& design, const Model& model, int threads) {
    const BinnedSpikes& spikes = design.spikes();
    const double dt_s = spikes.grid.dt_s;
    const std::int64_t bins = count_bins(spikes.scored);
    const double bytes =
        static_cast<double>(bins) * (sizeof(double) + spikes.units() * sizeof(float));
    if (bytes > available_memory().bytes / 2) {
        throw InputError(fmt::format(
            "the intensity needs {:.1f} GB of memory; score a part (--intervals, --max-duration-s)",
            bytes / 1e9));
    }
    Intensity intensity{.rate_hz = std::vector<float>(bins * spikes.units())};
    for (const auto& [range, start_s, event_s] : spikes.stretches) {
        for (int n = spikes.grid.lags; n < range.end - range.begin; ++n)
            intensity.times_s.push_back(start_s + n * dt_s);
    }
    const Likelihood likelihood(model.form);
    design.for_each_drive(design.parameters_of(model), threads, [&](int unit, auto drive) {
        std::vector<bool> blocked(spikes.bins + spikes.grid.refractory_bins);
        for (const int bin : spikes.trains[unit]) {
            std::fill_n(blocked.begin() + bin + 1, spikes.grid.refractory_bins - 1, true);
        }
        auto rate_hz = intensity.rate_hz.begin() + unit * bins;
        for (const auto& [begin, end] : spikes.scored) {
            for (int bin = begin; bin < end; ++bin) {
                *rate_hz++ =
                    blocked[bin] ? 0 : static_cast<float>(likelihood.hazard(drive[bin]) / dt_s);
            }
        }
    });
    return intensity;
}

}  // namespace

void ScoreOptions::follow_fit(const YamlField& fit) {
    // The block may have any form, so what is not as `fit` writes it is passed over.
    const auto entry = [](const std::optional<YamlField>& map, const char* key) {
        return map && map->is_map() ? map->find(key) : std::nullopt;
    };
    if (const auto ids = entry(fit, "unit_ids"); unit_ids.empty() && ids && ids->is_list()) {
        for (const YamlField& id : ids->list()) unit_ids.push_back(id.is_scalar() ? id.text() : "");
    }
    const auto clock = entry(entry(fit, "input"), "clock");
    if (clock && clock->is_scalar() && !input_clock && !input) input_clock = clock->text();
}

ScoredModel score_recording(const Model& model, const Recording& recording,
                            const ScoreOptions& options, const Provenance& provenance,
                            const Observer& observer) {
    const SerialBlas serial;
    Notes notes(observer);
    const int threads = threads_from(options.threads);
    if (options.max_duration_s && !(*options.max_duration_s > 0))
        throw InputError("--max-duration-s must be positive");
    Fit scored{Network(model).model()};
    if (basis_size(model.form) > max_scored_basis_size) {
        throw InputError(fmt::format("score takes at most {} coefficients for each filter, not {}",
                                     max_scored_basis_size, basis_size(model.form)));
    }
    require_compatible_bins(recording, model.form);
    const BinnedSpikes spikes =
        bin_spikes(recording, match_units(recording, options.unit_ids, model.neurons(), notes),
                   model.form, options.max_duration_s);
    notes.add(reading_notes(recording, spikes));
    const Design design(spikes, model.form,
                        input_to_score(scored.model, recording, spikes, options, notes));
    for (Goodness& goodness : assess(design, scored.model, options.seed, threads)) {
        scored.units.push_back(
            {.id = spikes.ids[scored.units.size()], .goodness = std::move(goodness)});
    }
    notes.add(score_notes(scored));

    FitReport settings{{"seed", options.seed}};
    if (options.max_duration_s) settings["max_duration_s"] = *options.max_duration_s;
    if (options.input) settings["input"] = options.input->source;
    if (options.input_clock) settings["input_clock"] = *options.input_clock;
    ScoredModel result{describe_source(recording, spikes, provenance, settings)};
    result.report["notes"] = notes.all();
    result.report.update(describe_score(scored, spikes));
    if (options.intensity) result.intensity = intensity_of(design, scored.model, threads);
    return result;
}

}  // namespace hawkesweep

#pragma once

#include <nlohmann/json.hpp>

#include "io/yaml_field.hpp"
#include "pipeline/fit_options.hpp"
#include "pipeline/report.hpp"

namespace hawkesweep {

/// The options of `score`.
struct ScoreOptions {
    /// The id of each neuron's unit, as a fit's `unit_ids`. If the recording's chosen units have
    /// them all, they are matched by id; if not, in order, and must be as many as the neurons.
    std::vector<std::string> unit_ids;
    std::optional<double> max_duration_s;
    std::optional<SampledSignals> input;     ///< In the place of the model's own values.
    std::optional<std::string> input_clock;  ///< "recording"; "trial" if each has its own clock.
    bool intensity = false;
    std::uint64_t seed = 1;
    std::optional<int> threads;

    /// Takes what is not yet given of the ids and the clock from a model file's `fit:` block.
    void follow_fit(const YamlField& fit);
};

/// λ given the recorded past, in each scored bin. It is 0 within a refractory period.
struct Intensity {
    std::vector<double> times_s;  ///< The starts of the bins.
    std::vector<float> rate_hz;   ///< [neuron][bin]
};

struct ScoredModel {
    FitReport report;     ///< As `score --json` prints it.
    Intensity intensity;  ///< Empty unless asked for.
};

/// A model on the bins of a recording that a fit would score. Throws InputError and Stopped.
ScoredModel score_recording(const Model& model, const Recording& recording,
                            const ScoreOptions& options = {}, const Provenance& provenance = {},
                            const Observer& observer = {});

}  // namespace hawkesweep

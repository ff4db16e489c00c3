#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "escape/escape.hpp"
#include "hawkesweep/prediction.hpp"
#include "model/origin.hpp"
#include "verdict/verdict.hpp"

namespace hawkesweep {

struct CheckSettings {
    SimulationSettings simulation;
    std::optional<std::vector<std::string>> methods;  ///< By default, all that apply.
    int starts = PredictionSettings{}.starts;
    int threads = 1;
    std::function<void(int realizations_done)> on_progress;
};

/// The methods' predictions with a constant drive in the place of any input.
struct Predictions {
    std::vector<double> drive;  ///< For each neuron.
    std::vector<Prediction> methods;
    std::optional<theory::Escape> escape;  ///< If ESCAPE is among them.
    bool escape_contradicted = false;      ///< Its time, by the simulation.
};

/// All that is found out about one model.
struct CheckReport {
    Model model;                 ///< With its dead time declared.
    bool has_dead_time = false;  ///< In its filters, beyond the refractory period that it stated.
    ModelUnits units;
    SimulationSettings settings;  ///< With the limit filled in.
    Simulation simulation;
    Assessment assessment;
    Predictions at_mean;
    std::optional<Predictions> at_peak;  ///< With an input.
};

/// Simulates a model, judges it and asks the methods. Throws InputError and Stopped.
CheckReport check(const Model& model, const CheckSettings& settings, ModelUnits units = {});

/// Whether a mean time to divergence lies far outside what realizations from no history allow.
bool contradicts(const std::vector<Realization>& realizations, double mean_time_s);

/// The settings with which the methods judge what `simulation` simulates.
PredictionSettings prediction_settings(const SimulationSettings& simulation, int starts);

std::string to_json(const CheckReport& report);

}  // namespace hawkesweep

#pragma once

#include <string>
#include <vector>

#include "hawkesweep/prediction.hpp"
#include "hawkesweep/simulation.hpp"
#include "verdict/prediction.hpp"

namespace hawkesweep {

/// All that `check` found out about one model.
struct CheckReport {
    std::string name;
    Model model;
    SimulationSettings settings;  ///< With the limit filled in.
    std::vector<Realization> realizations;
    std::vector<Prediction> predictions;
    std::optional<theory::Escape> escape;  ///< If ESCAPE is among the predictions.

    /// Of the realizations that diverged, in order.
    std::vector<double> divergence_times_s() const;
    /// Over all realizations.
    double simulated_s() const;
    std::vector<double> mean_rates_hz() const;
};

std::string to_text(const CheckReport& report);
std::string to_json(const CheckReport& report);

}  // namespace hawkesweep

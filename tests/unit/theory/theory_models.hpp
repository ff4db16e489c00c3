#pragma once

#include <cmath>

#include "core/random.hpp"
#include "hawkesweep/model.hpp"
#include "model/basis.hpp"

namespace hawkesweep::theory {

/// One neuron at 1 ms, with η = fast·e^(−t/20 ms) + slow·e^(−t/100 ms).
inline Model one_neuron(double baseline_hz, double fast, double slow) {
    return {{1, 2, 200, ExponentialBasis{{20, 100}}}, {std::log(baseline_hz)}, {fast, slow}};
}

/// A model with filters of one lag, so that W = `weights_s` ([target][source]).
inline Model with_weights(const std::vector<double>& baselines_hz, std::vector<double> weights_s) {
    Model model{{2, 2, 2, LagBasis{}}, {}, std::move(weights_s)};
    for (const double baseline : baselines_hz) model.log_baseline_hz.push_back(std::log(baseline));
    for (double& weight : model.coupling) weight /= 0.002;
    return model;
}

/// Seeded models on three bases and grids, with couplings of SD `strength`.
inline Model random_model(int seed, int neurons, double strength) {
    const std::vector<ModelForm> forms{{1, 3, 150, ExponentialBasis{{20, 100}}},
                                       {2, 2, 200, ErlangBasis{}},
                                       {1, 2, 5, LagBasis{}}};
    RandomStream random(seed, Purpose::network_parameters);
    Model model{forms[seed % forms.size()]};
    for (int i = 0; i < neurons; ++i) model.log_baseline_hz.push_back(random.uniform(0, 4));
    for (int k = 0; k < neurons * neurons * basis_size(model.form); ++k) {
        model.coupling.push_back(strength * random.normal());
    }
    return model;
}

}  // namespace hawkesweep::theory

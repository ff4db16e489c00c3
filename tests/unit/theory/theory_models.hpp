#pragma once

#include <cmath>

#include "core/random.hpp"
#include "hawkesweep/model.hpp"
#include "model/basis.hpp"
#include "model/network.hpp"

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

inline const std::vector<Nonlinearity> nonlinearities{
    {},
    {.kind = Nonlinearity::Kind::softplus, .scale_hz = 20},
    {.kind = Nonlinearity::Kind::softplus, .scale_hz = 5, .power = 1.5},
    {.kind = Nonlinearity::Kind::rectified, .scale_hz = 30},
    {.kind = Nonlinearity::Kind::rectified, .scale_hz = 10, .power = 2},
    {.kind = Nonlinearity::Kind::exp_linear, .knee_hz = 25}};

/// The kinds are each of those with binary spikes, and then each with counts.
inline constexpr int model_kinds = 12;

inline Model as_kind(Model model, int kind) {
    model.form.nonlinearity = nonlinearities[kind % nonlinearities.size()];
    if (kind >= std::ssize(nonlinearities)) {
        model.form.counts = Counts::poisson;
        model.form.refractory_ms = 0;
    }
    return model;
}

/// The linear Hawkes process with these baselines and W = `weights` ([target][source]), which are
/// spread over ten lags of 5 ms.
inline Model linear_hawkes(const std::vector<double>& baselines_hz,
                           const std::vector<double>& weights, double scale_hz = 1) {
    Model model{{5, 0, 50, LagBasis{}, {Nonlinearity::Kind::rectified, scale_hz}, Counts::poisson}};
    for (const double baseline_hz : baselines_hz) model.bias.push_back(baseline_hz / scale_hz);
    for (const double weight : weights) {
        model.coupling.insert(model.coupling.end(), 10, weight / scale_hz / 0.05);
    }
    return model;
}

}  // namespace hawkesweep::theory

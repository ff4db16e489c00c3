#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "model/input.hpp"
#include "model/nonlinearity.hpp"
#include "simulate/cases.hpp"

namespace hawkesweep::testing {

/// A neuron's λ·dt in each bin, given everyone's spikes.
inline std::vector<double> hazards_of(const Network& network, int target,
                                      const std::vector<Spike>& spikes, std::int64_t bins) {
    const LagGrid& grid = network.grid();
    std::vector<std::vector<double>> filters(network.neurons());
    for (int j = 0; j < network.neurons(); ++j) filters[j] = network.filter(target, j);
    std::fill_n(filters[target].begin(), grid.refractory_bins - 1, -1e9);
    std::vector<double> values(bins + grid.lags, network.bias(target));
    for (const auto [neuron, bin] : spikes) {
        double* ahead = &values[bin + 1];
        const double* filter = filters[neuron].data();
        for (int l = 0; l < grid.lags; ++l) ahead[l] += filter[l];
    }
    values.resize(bins);
    const InputDrive input(network.model());
    for (std::int64_t bin = 0; bin < bins; ++bin) {
        const double drive = values[bin] + input.in_bin(bin)[target];
        values[bin] = rate_hz(network.nonlinearity(), drive) * grid.dt_s;
    }
    return values;
}

/// Spikes less their expected number, in standard errors: for each neuron in all, and apart for
/// each half-octave of the rate and by whether an earlier neuron spiked in the same bin. With
/// counts, also the bins that hold more than one.
inline double worst_residual(const Model& model, const std::vector<Spike>& spikes,
                             std::int64_t bins) {
    constexpr int in_all = 62;
    constexpr int repeats = 63;
    const Network network(model);
    std::vector<int> first_to_spike(bins, network.neurons());
    for (const auto [neuron, bin] : spikes)
        first_to_spike[bin] = std::min(first_to_spike[bin], neuron);
    double worst = 0;
    for (int target = 0; target < network.neurons(); ++target) {
        const std::vector<double> hazards = hazards_of(network, target, spikes, bins);
        std::vector<int> counts(bins);
        for (const auto [neuron, bin] : spikes) counts[bin] += neuron == target;
        std::array<double, 64> excess{};
        std::array<double, 64> variance{};
        for (std::int64_t bin = 0; bin < bins; ++bin) {
            const double hazard = hazards[bin];
            if (hazard == 0 && counts[bin] > 0) return INFINITY;
            const double any = -std::expm1(-hazard);
            const double mean = network.has_counts() ? hazard : any;
            const auto level =
                static_cast<int>(std::clamp(3 * std::log(hazard / network.grid().dt_s), 0.0, 30.0));
            for (const int kind : {2 * level + (first_to_spike[bin] < target), in_all}) {
                excess[kind] += counts[bin] - mean;
                variance[kind] += network.has_counts() ? mean : mean * (1 - mean);
            }
            if (!network.has_counts() && counts[bin] > 1) return INFINITY;
            const double several = network.has_counts() ? any - hazard * (1 - any) : 0;
            excess[repeats] += (counts[bin] > 1) - several;
            variance[repeats] += several * (1 - several);
        }
        for (int kind = 0; kind < 64; ++kind) {
            if (variance[kind] < 20) continue;
            worst = std::max(worst, std::abs(excess[kind]) / std::sqrt(variance[kind]));
        }
    }
    return worst;
}

}  // namespace hawkesweep::testing

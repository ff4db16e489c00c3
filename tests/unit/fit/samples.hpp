#pragma once

#include <cmath>
#include <numeric>
#include <string>

#include "core/random.hpp"
#include "fit/estimate.hpp"
#include "hawkesweep/simulation.hpp"
#include "model/basis.hpp"

namespace hawkesweep {

inline Recording recording_of(const std::vector<std::vector<double>>& times_s,
                              std::vector<Interval> intervals = {}) {
    Recording recording{.intervals = std::move(intervals)};
    for (const auto& times : times_s) {
        recording.units.push_back({std::to_string(recording.units.size()), times});
    }
    return recording;
}

inline BinnedSpikes bin_all(const Recording& recording, const ModelForm& form = {}) {
    std::vector<int> units(recording.units.size());
    std::iota(units.begin(), units.end(), 0);
    return bin_spikes(recording, units, form);
}

inline Fit fit_model(const BinnedSpikes& spikes, const FitSettings& settings) {
    return estimate(spikes, settings, false).result();
}

inline std::vector<Goodness> assess(const BinnedSpikes& spikes, const Model& model,
                                    std::uint64_t seed = 1) {
    return assess(Design(spikes, model.form), model, seed);
}

inline Recording simulated(const Model& model, double duration_s, std::uint64_t seed = 1) {
    std::vector<std::vector<double>> times_s(model.neurons());
    for (const Spike& spike :
         simulate_spikes(model, {.realizations = 1, .duration_s = duration_s, .seed = seed})) {
        times_s[spike.neuron].push_back(static_cast<double>(spike.bin) * model.form.dt_ms / 1e3);
    }
    return recording_of(times_s, {{0, duration_s}});
}

inline Recording poisson_trains(int units, double rate_hz, double duration_s) {
    RandomStream random(1, Purpose::simulation);
    std::vector<std::vector<double>> times_s(units);
    for (auto& times : times_s) {
        for (double t = 0; t < duration_s; t -= std::log(random.uniform()) / rate_hz) {
            if (t > 0) times.push_back(t);
        }
    }
    return recording_of(times_s, {{0, duration_s}});
}

/// Neurons at 20/s that inhibit themselves, and weakly excite or inhibit each other.
inline Model stable_network(int neurons) {
    Model model{{1, 2, 60, ExponentialBasis{{5, 20}}}, std::vector(neurons, std::log(20.))};
    for (int target = 0; target < neurons; ++target) {
        for (int source = 0; source < neurons; ++source) {
            const double cross = (source < target ? 1. : -1.) / neurons;
            model.coupling.push_back(source == target ? -3 : cross);
            model.coupling.push_back(source == target ? 0.3 : -cross / 4);
        }
    }
    return model;
}

}  // namespace hawkesweep

#pragma once

#include <functional>
#include <span>
#include <vector>

#include "hawkesweep/verdict.hpp"
#include "simulate/simulator.hpp"

namespace hawkesweep {

/// All realizations of one network.
struct Simulation {
    std::vector<Realization> realizations;
    std::vector<Excursions> excursions;

    /// Of the realizations that diverged, in order.
    std::vector<double> divergence_times_s() const;
    /// Over all realizations.
    double simulated_s() const;
    std::vector<double> mean_rates_hz() const;
};

/// The same for any number of threads. `on_progress` is called from any of them.
Simulation simulate_all(const Network& network, const SimulationSettings& settings, int threads = 1,
                        const std::function<void(int realizations_done)>& on_progress = {});

struct NeuronVerdict {
    Verdict verdict = Verdict::stays_calm;
    double simulated_hz = 0;  ///< Its mean rate.
    double calm_hz = 0;       ///< Its mean rate without feedback.
    double held_hz = 0;       ///< Its highest rate over a stretch of Excursions::hold_s.
    double lock_hz = 0;       ///< The rate from which holding it counts as locked.
};

struct Assessment {
    Verdict verdict = Verdict::stays_calm;  ///< The gravest of the neurons'.
    std::vector<NeuronVerdict> neurons;
    int realizations_locked = 0;
};

/// docs/methods/verdict.md has the rules. `recorded_hz` is empty, or each neuron's rate in the data
/// that it was fitted to.
Assessment assess(const Network& network, const SimulationSettings& settings,
                  const Simulation& simulation, std::span<const double> recorded_hz = {});

}  // namespace hawkesweep

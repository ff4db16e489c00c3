#pragma once

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <cmath>
#include <string>
#include <vector>

#include "core/random.hpp"
#include "model/basis.hpp"
#include "simulate/simulator.hpp"

namespace hawkesweep::testing {

using MakeKernel = std::unique_ptr<Kernel> (*)(const Network&);

inline ModelForm exponential_form(double history_ms, std::vector<double> tau_ms = {20, 100}) {
    return {1, 2, history_ms, ExponentialBasis{std::move(tau_ms)}};
}

inline Model uncoupled(const ModelForm& form, const std::vector<double>& baselines_hz) {
    Model model{form};
    for (const double rate_hz : baselines_hz) model.log_baseline_hz.push_back(std::log(rate_hz));
    model.coupling.resize(baselines_hz.size() * baselines_hz.size() * basis_size(form));
    return model;
}

/// Couplings of both signs, which lean to inhibition so that the rates stay moderate.
inline Model random_model(const ModelForm& form, int neurons, double strength,
                          double rate_hz = 20) {
    RandomStream random(7, Purpose::network_parameters, neurons);
    Model model = uncoupled(form, std::vector(neurons, rate_hz));
    for (double& value : model.log_baseline_hz) value += random.uniform(-0.5, 0.5);
    for (double& value : model.coupling) value = strength * random.uniform(-1, 0.6);
    return model;
}

inline Simulator simulator_on(MakeKernel make, const Model& model,
                              const SimulationSettings& settings) {
    const Network network(model);
    std::unique_ptr<Kernel> kernel = make(network);
    if (!kernel) throw std::logic_error("the kernel does not take this network");
    return {network, settings, std::move(kernel)};
}

inline std::vector<Spike> spikes_from(MakeKernel make, const Model& model,
                                      const SimulationSettings& settings, int realization = 0) {
    std::vector<Spike> spikes;
    simulator_on(make, model, settings).stream(realization, [&](std::span<const Spike> next) {
        spikes.insert(spikes.end(), next.begin(), next.end());
    });
    return spikes;
}

/// Calls `check` once for each instruction set that is both built and on this machine.
template <class Check>
void on_each_instruction_set(const Check& check) {
    for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
        SCOPED_TRACE(hwy::TargetName(target));
        hwy::SetSupportedTargetsForTest(target);
        check(target);
    }
    hwy::SetSupportedTargetsForTest(0);
}

}  // namespace hawkesweep::testing

#include "verdict/verdict.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>

#include "core/threads.hpp"
#include "model/dead_time.hpp"
#include "verdict/calm.hpp"

namespace hawkesweep {
namespace {

// A neuron is locked at `far_above` times its calm rate, or halfway from that to the limit if this
// is lower, but never under `least_above` times it.
constexpr double far_above = 10;
constexpr double least_above = 2;

// Nor is it locked at a rate that neurons ordinarily keep up, unless its recording shows that this
// one does not.
constexpr double ordinary_hz = 100;
constexpr double ordinary_beside_recording_hz = 20;
constexpr double ordinary_share_of_limit = 0.2;

// Nor on a count that chance could give: this many standard deviations and spikes above the mean.
constexpr double chance_deviations = 6;
constexpr double chance_spikes = 15;

/// A neuron is saturated if it has this chance of passing the limit without feedback.
constexpr double saturation_chance = 0.05;

/// The rate that is beyond chance, over a stretch of that length.
double excited_rate_hz(double calm_hz, double stretch_s) {
    const double spikes = chance_deviations * std::sqrt(calm_hz * stretch_s) + chance_spikes;
    return std::max(least_above * calm_hz, calm_hz + spikes / stretch_s);
}

double lock_rate_hz(double calm_hz, bool recorded, double limit_hz, double stretch_s) {
    return std::max({std::min(far_above * calm_hz, (calm_hz + limit_hz) / 2),
                     std::min(recorded ? ordinary_beside_recording_hz : ordinary_hz,
                              ordinary_share_of_limit * limit_hz),
                     excited_rate_hz(calm_hz, stretch_s)});
}

/// Chernoff's bound on the chance that a second at `rate_hz` passes the limit. Binary spikes are
/// taken as binomial, with one trial in each refractory period.
double chance_of_passing(double rate_hz, const DivergenceRule& rule, const LagGrid& grid) {
    const auto needed = static_cast<double>(rule.allowed_spikes + 1);
    if (rate_hz >= needed) return 1;
    double exponent = needed * std::log(needed / rate_hz);
    if (grid.counts == Counts::poisson) return std::exp(needed - rate_hz - exponent);
    if (const double spare = grid.ceiling_hz() - needed; spare > 0) {
        exponent += spare * std::log(spare / (grid.ceiling_hz() - rate_hz));
    }
    return std::exp(-exponent);
}

}  // namespace

std::vector<double> Simulation::divergence_times_s() const {
    std::vector<double> times_s;
    for (const Realization& realization : realizations) {
        if (realization.divergence_time_s) times_s.push_back(*realization.divergence_time_s);
    }
    std::sort(times_s.begin(), times_s.end());
    return times_s;
}

double Simulation::simulated_s() const {
    double total_s = 0;
    for (const Realization& realization : realizations) total_s += realization.simulated_s;
    return total_s;
}

std::vector<double> Simulation::mean_rates_hz() const {
    std::vector<double> rates_hz(realizations.at(0).spike_counts.size());
    for (const Realization& realization : realizations) {
        for (std::size_t i = 0; i < rates_hz.size(); ++i) {
            rates_hz[i] += static_cast<double>(realization.spike_counts[i]);
        }
    }
    const double total_s = simulated_s();
    for (double& rate_hz : rates_hz) rate_hz /= total_s;
    return rates_hz;
}

Simulation simulate_all(const Network& network, const SimulationSettings& settings, int threads,
                        const std::function<void(int)>& on_progress) {
    const Simulator simulator(network, settings);
    const int count = settings.realizations;
    // Small networks fill a vector's lanes with realizations; large ones go singly, to show
    // progress.
    const int batch = network.neurons() > 8 ? 1 : std::min(128, (count + threads - 1) / threads);
    Simulation all{std::vector<Realization>(count), std::vector<Excursions>(count)};
    std::atomic<int> done = 0;
    parallel_for((count + batch - 1) / batch, threads, [&](std::int64_t index) {
        const int first = static_cast<int>(index) * batch;
        std::vector<Excursions> excursions;
        auto realizations = simulator.run(first, std::min(batch, count - first), &excursions);
        std::ranges::move(realizations, all.realizations.begin() + first);
        std::ranges::move(excursions, all.excursions.begin() + first);
        if (on_progress) on_progress(done += static_cast<int>(realizations.size()));
    });
    return all;
}

Assessment assess(const Network& network, const SimulationSettings& settings,
                  const Simulation& simulation, std::span<const double> recorded_hz) {
    const DivergenceRule rule(network.grid(), settings.limit_hz);
    const double stretch_s = simulation.excursions.at(0).stretch_s;
    const std::vector<double> simulated_hz = simulation.mean_rates_hz();
    const std::vector<Calm> calm = calm_states(network, simulated_hz, stretch_s);

    const auto in_proportion = [&](int i, double busiest_hz, double mean_hz) {
        return calm[i].mean_hz > 0 ? busiest_hz / calm[i].mean_hz * mean_hz : mean_hz;
    };
    const auto inhibited_hz = [&](int i) {
        return inhibited_rate_hz(network, i, calm[i].peak_drive);
    };
    const auto may_pass = [&](double second_hz) {
        return chance_of_passing(second_hz, rule, network.grid()) *
                   std::max(1.0, settings.realizations * settings.duration_s) >=
               saturation_chance;
    };
    // Inhibition may keep a neuron well under its calm rate: that of others at `most_hz`.
    const auto is_saturated = [&](int i, double most_hz) {
        const double mean_hz = std::min(calm[i].mean_hz, most_hz);
        return may_pass(in_proportion(i, calm[i].busiest_second_hz, mean_hz)) &&
               may_pass(inhibited_hz(i));
    };
    const auto passed_by_feedback = [&](int i, const Excursions& excursions) {
        // A realization that ends early shows less than the rate that it was heading for.
        if (calm[i].in_loop && !is_saturated(i, least_above * simulated_hz[i])) return true;
        return std::ranges::any_of(calm[i].loops_upstream, [&](int source) {
            return excursions.last_second_hz[source] >
                   excited_rate_hz(calm[source].busiest_second_hz, 1);
        });
    };

    Assessment found;
    for (int i = 0; i < network.neurons(); ++i) {
        double usual_hz = calm[i].busiest_stretch_hz;
        if (!recorded_hz.empty()) {
            usual_hz = std::max(in_proportion(i, usual_hz, recorded_hz[i]),
                                std::min(usual_hz, inhibited_hz(i)));
        }
        found.neurons.push_back(
            {.verdict = is_saturated(i, simulated_hz[i]) ? Verdict::saturated : Verdict::stays_calm,
             .simulated_hz = simulated_hz[i],
             .calm_hz = calm[i].mean_hz,
             .lock_hz = lock_rate_hz(usual_hz, !recorded_hz.empty(), rule.limit_hz, stretch_s)});
    }
    for (const Excursions& excursions : simulation.excursions) {
        bool locked = false;
        for (int i = 0; i < network.neurons(); ++i) {
            NeuronVerdict& neuron = found.neurons[i];
            neuron.held_hz = std::max(neuron.held_hz, excursions.held_hz[i]);
            if (excursions.diverged_neuron == i) {
                const bool by_feedback = passed_by_feedback(i, excursions);
                neuron.verdict =
                    std::max(neuron.verdict, by_feedback ? Verdict::runs_away : Verdict::saturated);
            } else if (calm[i].in_loop && excursions.held_hz[i] > neuron.lock_hz) {
                neuron.verdict = std::max(neuron.verdict, Verdict::locks_high);
                locked = true;
            }
            found.verdict = std::max(found.verdict, neuron.verdict);
        }
        found.realizations_locked += locked;
    }
    return found;
}

std::string_view to_string(Verdict verdict) {
    constexpr std::array names{"unknown", "stays_calm", "saturated", "locks_high", "runs_away"};
    return names.at(static_cast<std::size_t>(verdict));
}

Verdict judge(const Model& model, const SimulationSettings& settings) {
    const Network network(with_dead_time_declared(model, settings));
    return assess(network, settings, simulate_all(network, settings)).verdict;
}

}  // namespace hawkesweep

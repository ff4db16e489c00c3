#include "simulate/simulator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/random.hpp"
#include "model/limits.hpp"
#include "simulate/kernels/support.hpp"

namespace hawkesweep {
namespace {

/// Puts spikes in order of time, and drops those out of reach and those that no bin could hold.
void settle_history(std::vector<Spike>& history, const LagGrid& grid, int neurons) {
    std::ranges::sort(history, {},
                      [](const Spike& spike) { return std::pair(spike.bin, spike.neuron); });
    std::erase_if(history, [&](const Spike& spike) { return spike.bin < -grid.lags; });
    if (grid.counts == Counts::poisson) return;
    std::vector<std::int64_t> free_from(neurons, -grid.lags);
    std::erase_if(history, [&](const Spike& spike) {
        if (spike.bin < free_from[spike.neuron]) return true;
        free_from[spike.neuron] = spike.bin + grid.refractory_bins;
        return false;
    });
}

}  // namespace

void validate(const SimulationSettings& settings, const LagGrid& grid, int neurons) {
    if (settings.realizations < 1 || settings.realizations > limits::realizations) {
        throw InputError(fmt::format("realizations must be from 1 to {}, not {}",
                                     limits::realizations, settings.realizations));
    }
    if (!(settings.duration_s >= grid.dt_s * (1 - 1e-9) &&
          settings.duration_s <= limits::duration_s)) {
        throw InputError(fmt::format("the duration must be from one bin ({:g} s) to {:g} s, not {}",
                                     grid.dt_s, limits::duration_s, settings.duration_s));
    }
    grid.limit_hz(settings.limit_hz);
    const auto rates = std::ssize(settings.initial_rate_hz);
    if (rates > 1 && rates != neurons) {
        throw InputError(fmt::format(
            "expected one initial rate, or one for each neuron ({}), not {}", neurons, rates));
    }
    const double cap_hz = grid.cap_hz(settings.limit_hz);
    for (const double rate_hz : settings.initial_rate_hz) {
        if (!(rate_hz >= 0 && rate_hz <= cap_hz * (1 + 1e-9))) {
            throw InputError(
                fmt::format("an initial rate must be from 0 to the ceiling of {:g}/s, not {}",
                            cap_hz, rate_hz));
        }
    }
    if (rates > 0 && !settings.history.empty()) {
        throw InputError("expected either a history or an initial rate, not both");
    }
    for (const auto [neuron, bin] : settings.history) {
        if (neuron >= 0 && neuron < neurons && bin < 0) continue;
        throw InputError(fmt::format(
            "a history holds spikes of neurons 0 to {} in bins below 0, not of {} in bin {}",
            neurons - 1, neuron, bin));
    }
}

std::unique_ptr<Kernel> best_kernel(const Network& network) {
    if (auto kernel = window_kernel(network)) return kernel;
    if (auto kernel = trace_kernel(network)) return kernel;
    // The paper's models keep the kernels, and so the very spikes, that their stores have.
    const bool papers_kind = kernels::is_papers_kind(network);
    if (auto kernel = papers_kind ? nullptr : thinning_kernel(network)) return kernel;
    // Chains cost the same in every bin. The table costs in proportion to the spikes, of which
    // wider bins than the paper's hold more.
    const double width = papers_kind ? 1 : std::max(1.0, network.model().form.dt_ms / 2);
    if (network.neurons() >= 8 &&
        width * network.neurons() * network.grid().lags >= 300 * network.basis_size()) {
        if (auto kernel = chain_kernel(network)) return kernel;
    }
    return table_kernel(network);
}

Simulator::Simulator(const Network& network, SimulationSettings settings,
                     std::shared_ptr<const Kernel> kernel)
    : settings_(std::move(settings)),
      grid_(network.grid()),
      dt_ms_(network.model().form.dt_ms),
      neurons_(network.neurons()),
      rule_(grid_, settings_.limit_hz),
      kernel_(std::move(kernel)) {
    validate(settings_, grid_, neurons_);
    settle_history(settings_.history, grid_, neurons_);
    if (kernel_) return;
    const std::int64_t start_bin = settings_.input_start_bin;
    kernel_ =
        start_bin == 0 ? best_kernel(network) : best_kernel(network.with_input_from(start_bin));
}

std::vector<Realization> Simulator::run(int first, int count,
                                        std::vector<Excursions>* excursions) const {
    std::vector<Realization> realizations;
    realizations.reserve(count);
    std::vector<Trial> trials;
    for (int done = 0; done < count; done += kernel_->batch_size()) {
        const int batch = std::min(kernel_->batch_size(), count - done);
        trials.clear();
        trials.reserve(batch);
        for (int i = 0; i < batch; ++i) trials.push_back(trial(first + done + i));
        kernel_->run(trials);
        for (const Trial& ended : trials) {
            realizations.push_back(ended.tally.result(dt_ms_));
            if (excursions != nullptr) excursions->push_back(ended.tally.excursions(dt_ms_));
        }
    }
    return realizations;
}

std::optional<double> Simulator::stream(int realization, SpikeSink sink) const {
    if (realization < 0) {
        throw InputError(fmt::format("realizations count from 0, so there is no {}", realization));
    }
    Trial only = trial(realization, std::move(sink));
    kernel_->run({&only, 1});
    return only.tally.result(dt_ms_).divergence_time_s;
}

Trial Simulator::trial(int realization, SpikeSink sink) const {
    const StreamKey key = stream_key({settings_.seed, Purpose::simulation, settings_.network_id,
                                      static_cast<std::uint64_t>(realization)});
    const std::int64_t bins = std::llround(settings_.duration_s / grid_.dt_s);
    return {key, initial_history(realization), Tally(rule_, neurons_, bins, std::move(sink))};
}

/// For each neuron, a stationary train at its initial rate with no structure but refractoriness.
std::vector<Spike> Simulator::initial_history(int realization) const {
    const std::vector<double>& rates_hz = settings_.initial_rate_hz;
    if (rates_hz.empty()) return settings_.history;
    std::vector<Spike> history;
    RandomStream random(settings_.seed, Purpose::initial_history, settings_.network_id,
                        realization);
    const int blocked = grid_.refractory_bins - 1;
    for (int neuron = 0; neuron < neurons_; ++neuron) {
        const double per_bin = rates_hz[rates_hz.size() == 1 ? 0 : neuron] * grid_.dt_s;
        if (grid_.counts == Counts::poisson) {
            for (double age = 0; (age -= std::log(random.uniform()) / per_bin) < grid_.lags;) {
                history.push_back({neuron, -1 - static_cast<int>(age)});
            }
            continue;
        }
        const double blocked_share = per_bin * blocked;
        int bin = -grid_.lags;
        if (random.uniform() < blocked_share) bin += 1 + static_cast<int>(random.below(blocked));
        for (; bin < 0; ++bin) {
            if (random.uniform() * (1 - blocked_share) >= per_bin) continue;
            history.push_back({neuron, bin});
            bin += blocked;
        }
    }
    settle_history(history, grid_, neurons_);
    return history;
}

std::vector<Realization> simulate(const Model& model, const SimulationSettings& settings) {
    return Simulator(Network(model), settings).run(0, settings.realizations);
}

std::vector<Spike> simulate_spikes(const Model& model, const SimulationSettings& settings,
                                   int realization) {
    std::vector<Spike> spikes;
    Simulator(Network(model), settings).stream(realization, [&](std::span<const Spike> next) {
        spikes.insert(spikes.end(), next.begin(), next.end());
    });
    return spikes;
}

}  // namespace hawkesweep

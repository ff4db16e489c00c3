#include <Random123/philox.h>

#include <algorithm>
#include <cmath>

#include "core/stop.hpp"
#include "simulate/kernel.hpp"

namespace hawkesweep {
namespace {

/// The `index`th exponential number, of mean 1, in a stream.
double exponential_draw(const StreamKey& key, std::uint64_t index) {
    const std::uint64_t block = index / 4;
    const auto words =
        r123::Philox4x32()({{static_cast<std::uint32_t>(block),
                             static_cast<std::uint32_t>(block >> 32), key[2], key[3]}},
                           {{key[0], key[1]}});
    return -std::log1p(-(words[index % 4] + 0.5) * 0x1p-32);
}

/// Takes the neurons of each bin in turn, and spends an exponential budget on their hazards λ·dt.
/// What is left of a budget is exponential again, so it runs out, and the neuron spikes, with
/// probability 1 − exp(−λ·dt).
class PlainKernel : public Kernel {
public:
    explicit PlainKernel(const Network& network)
        : grid_(network.grid()), log_baseline_hz_(network.biases()) {
        for (int target = 0; target < network.neurons(); ++target) {
            for (int source = 0; source < network.neurons(); ++source) {
                filters_.push_back(network.filter(target, source));
            }
        }
    }

    void run(std::span<Trial> trials) const override {
        for (Trial& trial : trials) run_one(trial);
    }

private:
    void run_one(Trial& trial) const {
        std::vector<Spike> recent = trial.history;
        std::uint64_t draws = 0;
        double budget = exponential_draw(trial.key, draws++);
        for (std::int64_t bin = 0; bin < trial.tally.end_bin(); ++bin) {
            if (bin % 256 == 0) throw_if_stopped();
            std::erase_if(recent, [&](const Spike& old) { return bin - old.bin > grid_.lags; });
            for (int neuron = 0; neuron < std::ssize(log_baseline_hz_); ++neuron) {
                budget -= rate_hz(neuron, bin, recent) * grid_.dt_s;
                if (budget > 0) continue;
                recent.push_back({neuron, bin});
                trial.tally.add({&recent.back(), 1});
                budget = exponential_draw(trial.key, draws++);
            }
        }
    }

    /// λ_i[n] = exp(ν_i + Σ_j Σ_l η_ij(l·dt)·s_j[n−l]), or 0 while the neuron is refractory.
    double rate_hz(int target, std::int64_t bin, const std::vector<Spike>& recent) const {
        double log_rate = log_baseline_hz_[target];
        for (const Spike& spike : recent) {
            const std::int64_t lag = bin - spike.bin;
            if (lag == 0) continue;
            if (spike.neuron == target && lag < grid_.refractory_bins) return 0;
            log_rate += filters_[target * log_baseline_hz_.size() + spike.neuron][lag - 1];
        }
        return std::exp(log_rate);
    }

    LagGrid grid_;
    std::vector<double> log_baseline_hz_;
    std::vector<std::vector<double>> filters_;  ///< [target][source]
};

}  // namespace

std::unique_ptr<Kernel> plain_kernel(const Network& network) {
    return std::make_unique<PlainKernel>(network);
}

}  // namespace hawkesweep

#include <algorithm>
#include <cmath>

#include "core/philox.hpp"
#include "core/stop.hpp"
#include "model/input.hpp"
#include "model/nonlinearity.hpp"
#include "simulate/kernel.hpp"

namespace hawkesweep {
namespace {

/// The `index`th exponential number, of mean 1, in a stream.
double exponential_draw(const StreamKey& key, std::uint64_t index) {
    const std::uint64_t block = index / 4;
    const auto words =
        philox_block<std::uint32_t>({static_cast<std::uint32_t>(block),
                                     static_cast<std::uint32_t>(block >> 32), key[2], key[3]},
                                    {key[0], key[1]});
    return -std::log1p(-(words[index % 4] + 0.5) * 0x1p-32);
}

/// Takes the neurons of each bin in turn, and spends an exponential budget on their hazards λ·dt.
/// What is left of a budget is exponential again, so it runs out, and the neuron spikes, with
/// probability 1 − exp(−λ·dt). With counts the next budget starts on the hazard that is left, so
/// that they are those of a Poisson process.
class PlainKernel : public Kernel {
public:
    explicit PlainKernel(const Network& network)
        : grid_(network.grid()),
          nonlinearity_(network.nonlinearity()),
          biases_(network.biases()),
          input_(network.model()),
          input_start_bin_(network.input_start_bin()) {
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
            for (int neuron = 0; neuron < std::ssize(biases_); ++neuron) {
                budget -= intensity_hz(neuron, bin, recent) * grid_.dt_s;
                for (std::int64_t count = 1; budget <= 0; ++count) {
                    recent.push_back({neuron, bin});
                    trial.tally.add({&recent.back(), 1});
                    if (grid_.counts == Counts::binary || count == trial.tally.most_in_bin()) {
                        budget = 0;
                    }
                    budget += exponential_draw(trial.key, draws++);
                }
            }
        }
    }

    /// λ_i[n] = φ(bias_i + input_i[n] + Σ_j Σ_l η_ij(l·dt)·s_j[n−l]), or 0 while refractory.
    double intensity_hz(int target, std::int64_t bin, const std::vector<Spike>& recent) const {
        double drive = biases_[target] + input_.in_bin(input_start_bin_ + bin)[target];
        for (const Spike& spike : recent) {
            const std::int64_t lag = bin - spike.bin;
            if (lag == 0) continue;
            if (spike.neuron == target && lag < grid_.refractory_bins) return 0;
            drive += filters_[target * biases_.size() + spike.neuron][lag - 1];
        }
        return rate_hz(nonlinearity_, drive);
    }

    LagGrid grid_;
    Nonlinearity nonlinearity_;
    std::vector<double> biases_;
    InputDrive input_;
    std::int64_t input_start_bin_;
    std::vector<std::vector<double>> filters_;  ///< [target][source]
};

}  // namespace

std::unique_ptr<Kernel> plain_kernel(const Network& network) {
    return std::make_unique<PlainKernel>(network);
}

}  // namespace hawkesweep

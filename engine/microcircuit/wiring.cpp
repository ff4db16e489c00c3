#include "microcircuit/wiring.hpp"

#include <numbers>

#include "core/random.hpp"
#include "core/stop.hpp"
#include "core/threads.hpp"

namespace hawkesweep::microcircuit {
namespace {

constexpr int quantile_count = 1 << 16;

/// Of a normal variable that is rounded to a whole number, and drawn again below `lowest`.
std::vector<std::int16_t> rounded_normal_quantiles(double mean, double sd, int lowest) {
    const auto at_most = [&](int value) {
        return std::erfc((mean - (value + 0.5)) / (sd * std::numbers::sqrt2)) / 2;
    };
    const double refused = at_most(lowest - 1);
    std::vector<std::int16_t> quantiles;
    for (int value = lowest; quantiles.size() < quantile_count; ++value) {
        const double share = (at_most(value) - refused) / (1 - refused);
        quantiles.resize(std::lround(share * quantile_count), static_cast<std::int16_t>(value));
    }
    return quantiles;
}

/// SplitMix64 (Steele, Lea and Flood), seeded from a counter-based stream, which would itself take
/// a third of the time of wiring.
class WiringBits {
public:
    WiringBits(const Plan& plan, std::uint64_t item, std::uint64_t part)
        : state_(RandomStream(plan.settings.seed, Purpose::circuit_wiring, item, part).bits()) {}

    std::uint64_t bits() {
        std::uint64_t mixed = state_ += 0x9E3779B97F4A7C15;
        mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9;
        mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB;
        return mixed ^ mixed >> 31;
    }

private:
    std::uint64_t state_;
};

/// One of `count` neurons, from 32 random bits.
int pick_neuron(std::uint32_t bits, int count) {
    return static_cast<int>(std::uint64_t{bits} * count >> 32);
}

}  // namespace

Wiring::Wiring(const Plan& plan, int threads) : plan_(plan) {
    for (int source = 0; source < source_count; ++source) {
        const double delay = mean_delay_ms(source) * steps_per_ms;
        delays_[source] = rounded_normal_quantiles(delay, delay * delay_relative_sd, 1);
        for (int target = 0; target < population_count; ++target) {
            const int relative = relative_weight(target, source);
            if (weights_.contains(relative)) continue;
            const int mean = relative * quanta_per_weight;
            weights_[relative] = rounded_normal_quantiles(mean, std::abs(mean) * weight_relative_sd,
                                                          mean - std::abs(mean));
        }
    }

    for (auto& counts : outdegree_) counts.resize(plan.all_slots());
    parallel_for(population_count * source_count, threads, [&](std::int64_t pair) {
        throw_if_stopped();
        const auto target = pair / source_count;
        const auto source = pair % source_count;
        WiringBits random(plan, pair, 1);
        int* counts = &outdegree_[target][plan.first_slot[source]];
        const int neurons = plan.neurons[source];
        for (std::int64_t left = plan.synapses[target][source]; left > 0; left -= 2) {
            const std::uint64_t bits = random.bits();
            ++counts[pick_neuron(bits, neurons)];
            if (left > 1) ++counts[pick_neuron(bits >> 32, neurons)];
        }
    });
}

int Wiring::outdegree(int slot) const {
    int total = 0;
    for (const auto& counts : outdegree_) total += counts[slot];
    return total;
}

std::vector<Synapse> Wiring::synapses_from(int slot) const {
    const int source = plan_.population_of(slot);
    const std::int16_t* delays = delays_[source].data();
    WiringBits random(plan_, slot, 0);
    std::vector<Synapse> synapses(outdegree(slot));
    Synapse* next = synapses.data();
    for (int target = 0; target < population_count; ++target) {
        const std::int16_t* weights = weights_.at(relative_weight(target, source)).data();
        const int first_slot = plan_.first_slot[target];
        const int neurons = plan_.neurons[target];
        for (int left = outdegree_[target][slot]; left > 0; --left) {
            const std::uint64_t bits = random.bits();
            *next++ = {first_slot + pick_neuron(bits, neurons),
                       weights[(bits >> 32) % quantile_count], delays[bits >> 48]};
        }
    }
    return synapses;
}

}  // namespace hawkesweep::microcircuit

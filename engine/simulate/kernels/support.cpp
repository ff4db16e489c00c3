#include "simulate/kernels/support.hpp"

#include <cmath>
#include <new>
#include <numbers>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace hawkesweep::kernels {

AlignedFloats aligned_floats(std::int64_t count, float value) {
    AlignedFloats floats = hwy::AllocateAligned<float>(count);
    if (!floats) throw std::bad_alloc();
    std::fill_n(floats.get(), count, value);
    return floats;
}

double log2_baseline_hazard(const Network& network, int neuron) {
    return network.bias(neuron) * std::numbers::log2e + std::log2(network.grid().dt_s);
}

double largest_coupling(const Network& network) {
    double largest = 0;
    for (const double value : network.model().coupling)
        largest = std::max(largest, std::abs(value));
    return largest;
}

Silence::Silence(const Network& network) : hazard_before_{0} {
    for (int neuron = 0; neuron < network.neurons(); ++neuron) {
        const double log2_hazard =
            std::min<double>(log2_baseline_hazard(network, neuron), certain_log2_hazard);
        hazard_before_.push_back(hazard_before_.back() + std::exp2(log2_hazard));
    }
}

Spike Silence::next_spike(std::int64_t bin, int neuron, double budget) const {
    const double hazard = hazard_before_[neuron] + std::max(budget, 0.0);
    if (hazard >= never * hazard_per_bin()) return {0, bin + std::llround(never)};
    const double rest = std::fmod(hazard, hazard_per_bin());
    const auto after = std::upper_bound(hazard_before_.begin(), hazard_before_.end(), rest);
    return {static_cast<int>(after - hazard_before_.begin()) - 1,
            bin + std::llround((hazard - rest) / hazard_per_bin())};
}

#ifdef __SSE2__
FlushToZero::FlushToZero() : saved_(_MM_GET_FLUSH_ZERO_MODE()) {
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
}

FlushToZero::~FlushToZero() {
    _MM_SET_FLUSH_ZERO_MODE(saved_);
}
#else
FlushToZero::FlushToZero() = default;
FlushToZero::~FlushToZero() = default;
#endif

}  // namespace hawkesweep::kernels

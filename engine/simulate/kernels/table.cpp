#include "simulate/kernels/table.hpp"

#include <limits>
#include <numbers>

#include "core/stop.hpp"

namespace hawkesweep {
namespace kernels {

FilterTables::FilterTables(const Network& network)
    : neurons(network.neurons()),
      reach((network.grid().lags + 1) * std::int64_t{neurons} - 1),
      stride(whole_blocks(reach) + 2 * block_size),
      filters(aligned_floats(neurons * stride)),
      baselines(network),
      period_bins_(baselines.frames() * baselines.frame_bins()) {
    const LagGrid& grid = network.grid();
    for (int source = 0; source < neurons; ++source) {
        throw_if_stopped();
        for (int target = 0; target < neurons; ++target) {
            const std::vector<double> filter = network.filter(target, source);
            float* at_lag_0 = &filters[source * stride] + block_size;
            for (std::int64_t lag = 1; lag <= grid.lags; ++lag) {
                const bool blocked = target == source && lag < grid.refractory_bins;
                at_lag_0[lag * neurons + target - source - 1] =
                    blocked ? -std::numeric_limits<float>::infinity()
                            : static_cast<float>(filter[lag - 1] * std::numbers::log2e);
            }
        }
    }
    constexpr std::int64_t most_slots_kept = 1 << 22;
    if (period_bins_ <= most_slots_kept / neurons) {
        baselines.write(0, period_bins_ * neurons + stretch + block_size, period_);
    }
}

const float* FilterTables::baselines_from(std::int64_t bin, int neuron,
                                          std::vector<float>& room) const {
    if (period_bins_ == 1) return &period_[neuron];
    if (neuron == neurons) return baselines_from(bin + 1, 0, room);
    if (!period_.empty()) return &period_[bin % period_bins_ * neurons + neuron];
    baselines.write(bin, neuron + stretch + block_size, room);
    return &room[neuron];
}

}  // namespace kernels

std::unique_ptr<Kernel> table_kernel(const Network& network) {
    return std::make_unique<kernels::Tuned<kernels::FilterTables, 1>>(
        kernels::FilterTables(network));
}

}  // namespace hawkesweep

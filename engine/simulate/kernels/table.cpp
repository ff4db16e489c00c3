#include "simulate/kernels/table.hpp"

#include <limits>
#include <numbers>

#include "core/stop.hpp"

namespace hawkesweep {

kernels::FilterTables kernels::filter_tables(const Network& network) {
    const LagGrid& grid = network.grid();
    const int neurons = network.neurons();
    const std::int64_t reach = (grid.lags + 1) * std::int64_t{neurons} - 1;
    const std::int64_t stride = whole_blocks(reach) + 2 * block_size;
    FilterTables tables{.neurons = neurons,
                        .reach = reach,
                        .stride = stride,
                        .filters = aligned_floats(neurons * stride),
                        .silence = Silence(network)};
    for (int source = 0; source < neurons; ++source) {
        throw_if_stopped();
        for (int target = 0; target < neurons; ++target) {
            const std::vector<double> filter = network.filter(target, source);
            float* at_lag_0 = &tables.filters[source * stride] + block_size;
            for (std::int64_t lag = 1; lag <= grid.lags; ++lag) {
                const bool blocked = target == source && lag < grid.refractory_bins;
                at_lag_0[lag * neurons + target - source - 1] =
                    blocked ? -std::numeric_limits<float>::infinity()
                            : static_cast<float>(filter[lag - 1] * std::numbers::log2e);
            }
        }
    }
    for (int slot = 0; slot < neurons + block_size; ++slot) {
        tables.baselines.push_back(
            static_cast<float>(log2_baseline_hazard(network, slot % neurons)));
    }
    return tables;
}

std::unique_ptr<Kernel> table_kernel(const Network& network) {
    return std::make_unique<kernels::Tuned<kernels::FilterTables, 1>>(
        kernels::filter_tables(network));
}

}  // namespace hawkesweep

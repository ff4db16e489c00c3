#include "simulate/kernels/thinning.hpp"

#include "simulate/kernels/table.hpp"

namespace hawkesweep {
namespace {

/// A longer horizon is less often passed by a budget, but takes longer and gives a looser bound.
constexpr double budgets_per_horizon = 2.2;

int horizon_for(double slots) {
    for (const int horizon : kernels::ThinningTables::horizons) {
        if (horizon >= slots) return horizon;
    }
    return kernels::ThinningTables::horizons.back();
}

}  // namespace

std::unique_ptr<Kernel> thinning_kernel(const Network& network) {
    using namespace kernels;
    constexpr std::int64_t most_slots = 1024;  // past this, the lanes' drives leave the cache
    constexpr int most_neurons = 16;
    constexpr std::int64_t longest_period = 1 << 22;

    const int neurons = network.neurons();
    if (neurons > most_neurons || (network.grid().lags + 1) * neurons > most_slots) return nullptr;
    FilterTables linear(network);
    const Baselines& baselines = linear.baselines;
    const std::int64_t input_slots = baselines.frames() * baselines.frame_bins() * neurons;
    if (input_slots > longest_period) return nullptr;

    // Without an input, a horizon that ends in a bin of bare baselines has seen every drive.
    const double wanted = budgets_per_horizon * neurons / baselines.hazard_per_bin();
    const int enough = horizon_for(static_cast<double>(linear.reach + neurons));
    const bool sees_all =
        baselines.frames() == 1 && enough >= linear.reach + neurons && enough <= 2 * wanted;
    const int horizon = sees_all ? enough : horizon_for(wanted);
    const int longest_jump = sees_all ? 2 * ThinningTables::horizons.back() : horizon;
    const std::int64_t span = std::max<std::int64_t>(whole_blocks(linear.reach), horizon);
    const std::int64_t period = (longest_jump + input_slots - 1) / input_slots * input_slots;
    ThinningTables tables{.horizon = horizon,
                          .longest_jump = longest_jump,
                          .span = static_cast<int>(span),
                          .filters = aligned_floats(neurons * span),
                          .period = static_cast<int>(period),
                          .baselines = std::move(linear.baselines)};
    for (int source = 0; source < neurons; ++source) {
        std::copy_n(&linear.filters[source * linear.stride + block_size], linear.reach,
                    &tables.filters[source * span]);
    }
    tables.baselines.write(0, period + horizon, tables.slot_baselines);
    return std::make_unique<Tuned<ThinningTables, 64>>(std::move(tables));
}

}  // namespace hawkesweep

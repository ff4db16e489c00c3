#include "simulate/kernels/fold.hpp"

#include <cmath>

#include "simulate/kernels/table.hpp"

namespace hawkesweep {
namespace kernels {
namespace {

/// Longer steps are fewer, but turn more slots past the spike into hazards. Costs are in units of
/// moving one row of a step.
int cheapest_rows(const Nonlinearity& nonlinearity, double hazard_per_slot, std::int64_t reach) {
    constexpr double step_cost = 25;
    constexpr double exponential_cost = 3;
    constexpr double logarithm_cost = 5;
    const bool whole_power = nonlinearity.power == 1 || nonlinearity.power == 2;
    const double row_cost =
        1 + (nonlinearity.kind == Nonlinearity::Kind::rectified ? 0 : exponential_cost) +
        (nonlinearity.kind == Nonlinearity::Kind::softplus ? logarithm_cost : 0) +
        (whole_power ? 0 : exponential_cost + logarithm_cost);
    return std::ranges::min(FoldTables::row_counts, {}, [&](int rows) {
        const int slots = rows * FoldTables::step_columns;
        const std::int64_t moved_rows = (reach + slots - 1) / slots * rows;
        return (step_cost + static_cast<double>(moved_rows) + rows * row_cost) /
               -std::expm1(-std::max(hazard_per_slot, 1e-6) * slots);
    });
}

}  // namespace

std::vector<int> FoldTables::places(std::int64_t row_size, int count) const {
    std::vector<int> found(count);
    for (int slot = 0; slot < count; ++slot) found[slot] = slot % rows * row_size + slot / rows;
    return found;
}

}  // namespace kernels

std::unique_ptr<Kernel> fold_kernel(const Network& network) {
    using namespace kernels;
    constexpr int step_columns = FoldTables::step_columns;
    constexpr std::int64_t most_slots = 1024;  // past this, a step without a spike costs too much
    constexpr int most_neurons = 16;
    constexpr float blocked = -1e30F;  // finite, as a step without a spike multiplies it by 0
    constexpr std::int64_t longest_period = 1 << 22;

    const int neurons = network.neurons();
    if (neurons > most_neurons || (network.grid().lags + 1) * neurons > most_slots) return nullptr;
    FilterTables linear(network);
    const Baselines& baselines = linear.baselines;
    const std::int64_t input_slots = baselines.frames() * baselines.frame_bins() * neurons;
    if (input_slots > longest_period) return nullptr;

    const int rows =
        cheapest_rows(network.nonlinearity(), baselines.hazard_per_bin() / neurons, linear.reach);
    const int step = rows * step_columns;
    const std::int64_t size = (linear.reach + step - 1) / step * step;
    FoldTables tables{.neurons = neurons,
                      .rows = rows,
                      .columns = static_cast<int>(size / rows),
                      .reach = linear.reach,
                      .filters = aligned_floats(neurons * size),
                      .period = (step + input_slots - 1) / input_slots * input_slots,
                      .baselines = std::move(linear.baselines)};
    for (int source = 0; source < neurons; ++source) {
        for (int slot = 0; slot < linear.reach; ++slot) {
            const int place = slot / step * step + slot % rows * step_columns + slot % step / rows;
            tables.filters[source * size + place] =
                std::max(linear.filters[source * linear.stride + block_size + slot], blocked);
        }
    }
    for (int slot = 0; slot < neurons + step; ++slot) {
        tables.slots.push_back(
            {static_cast<std::int16_t>(slot % neurons), static_cast<std::int16_t>(slot / neurons)});
    }
    const std::int64_t row_size = tables.period / rows + step_columns + 2;
    std::vector<float> unfolded;
    tables.baselines.write(0, rows * row_size, unfolded);
    tables.folded_baselines.reserve(rows * row_size);
    for (int row = 0; row < rows; ++row) {
        for (std::int64_t column = 0; column < row_size; ++column) {
            tables.folded_baselines.push_back(unfolded[column * rows + row]);
        }
    }
    return std::make_unique<Tuned<FoldTables, 64>>(std::move(tables));
}

}  // namespace hawkesweep

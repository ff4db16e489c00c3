#include "simulate/kernels/window.hpp"

#include <cmath>

#include "model/dead_time.hpp"

namespace hawkesweep {
namespace {

/// With at most this much excitation, no product overflows single precision, and one that
/// underflowed cannot come back to a hazard above 10^−10.
constexpr double safe_excitation = 64;

}  // namespace

std::unique_ptr<Kernel> window_kernel(const Network& network) {
    using namespace kernels;
    const LagGrid& grid = network.grid();
    const int neurons = network.neurons();
    const auto& counts = WindowTables::row_counts;
    const auto blocks = whole_blocks((grid.lags + 1) * neurons) / block_size;
    const auto enough = std::lower_bound(counts.begin(), counts.end(), blocks);
    if (enough == counts.end() || !is_papers_kind(network)) return nullptr;
    const int rows = *enough;
    const int width = rows * block_size;

    WindowTables tables{.neurons = neurons,
                        .rows = rows,
                        .factors = aligned_floats(2 * neurons * width, 1),
                        .baselines = std::vector<float>(2 * width),
                        .silence = Baselines(network)};
    for (int slot = 0; slot < 2 * width; ++slot) {
        tables.places.push_back(slot % rows * WindowTables::row_stride + slot / rows);
    }
    for (int passed = 0; passed <= width; ++passed) {
        const auto small = [](int value) { return static_cast<std::int16_t>(value); };
        const int slot = std::min(passed, width - 1);
        tables.slots.push_back({small(slot % neurons), small(slot / neurons),
                                small(slot - slot % neurons), small(passed < width)});
    }
    for (int target = 0; target < neurons; ++target) {
        const double baseline = std::exp2(tables.silence.rate().binary_drive(network.bias(target)));
        if (baseline > 1) return nullptr;
        for (int slot = target; slot < 2 * width; slot += neurons) {
            tables.baselines[tables.places[slot]] = static_cast<float>(baseline);
        }
        double excitation = 0;
        for (int source = 0; source < neurons; ++source) {
            const std::vector<double> filter = network.filter(target, source);
            excitation += most_excitation(filter, grid.refractory_bins);
            if (excitation > safe_excitation) return nullptr;
            const auto factor = [&](int set, int lag) -> float& {
                return tables.factors[tables.factor_index(set, lag * neurons + target)];
            };
            if (target <= source) factor(source, 0) = factor(neurons + source, 0) = 0;
            for (int lag = 1; lag <= grid.lags; ++lag) {
                const bool blocked = target == source && lag < grid.refractory_bins;
                factor(source, lag) = blocked ? 0 : static_cast<float>(std::exp(filter[lag - 1]));
            }
        }
    }
    return std::make_unique<Tuned<WindowTables, 64>>(std::move(tables));
}

}  // namespace hawkesweep

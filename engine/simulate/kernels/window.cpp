#include "simulate/kernels/window.hpp"

#include <cmath>

namespace hawkesweep {
namespace {

/// With at most this much excitation, no product overflows single precision, and one that
/// underflowed cannot come back to a hazard above 10^−10.
constexpr double safe_excitation = 64;

/// The most that any spike train can add to a log rate through this filter.
double most_excitation(const std::vector<double>& filter, int refractory_bins) {
    double sum = 0;
    for (auto first = filter.begin(); first != filter.end();) {
        const auto last = first + std::min<std::ptrdiff_t>(refractory_bins, filter.end() - first);
        sum += std::max(0.0, *std::max_element(first, last));
        first = last;
    }
    return sum;
}

}  // namespace

std::unique_ptr<Kernel> window_kernel(const Network& network) {
    using namespace kernels;
    const LagGrid& grid = network.grid();
    const int neurons = network.neurons();
    const auto& counts = WindowTables::row_counts;
    const int reach = (grid.lags + 1) * neurons - 1;
    const auto enough =
        std::lower_bound(counts.begin(), counts.end(), whole_blocks(reach) / block_size);
    if (enough == counts.end()) return nullptr;
    const int rows = *enough;
    const int width = rows * block_size;

    WindowTables tables{.neurons = neurons,
                        .rows = rows,
                        .factors = aligned_floats((neurons + 1) * width, 1),
                        .baselines = aligned_floats(neurons * width),
                        .silence = Silence(network)};
    for (int target = 0; target < neurons; ++target) {
        const double baseline = std::exp2(log2_baseline_hazard(network, target));
        double excitation = 0;
        for (int source = 0; source < neurons; ++source) {
            const std::vector<double> filter = network.filter(target, source);
            excitation += most_excitation(filter, grid.refractory_bins);
            if (excitation > safe_excitation || baseline > 1) return nullptr;
            for (int lag = target > source ? 0 : 1;; ++lag) {
                const int offset = lag * neurons + target - source - 1;
                if (offset >= width) break;
                const int at = source * width + offset % rows * block_size + offset / rows;
                tables.baselines[at] = static_cast<float>(baseline);
                if (lag == 0 || lag > grid.lags) continue;
                const bool blocked = target == source && lag < grid.refractory_bins;
                tables.factors[at] = blocked ? 0 : static_cast<float>(std::exp(filter[lag - 1]));
            }
        }
    }
    for (int offset = 0; offset < width + rows; ++offset) {
        tables.places.push_back(offset % rows * WindowTables::row_stride + offset / rows);
    }
    for (int slot = 0; slot < width + neurons; ++slot) {
        tables.slots.push_back({slot % neurons, slot / neurons});
    }
    return std::make_unique<Tuned<WindowTables, 64>>(std::move(tables));
}

}  // namespace hawkesweep

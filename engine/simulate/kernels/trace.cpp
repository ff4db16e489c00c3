#include "simulate/kernels/trace.hpp"

#include <cmath>
#include <numbers>

namespace hawkesweep {

std::unique_ptr<Kernel> trace_kernel(const Network& network) {
    using namespace kernels;
    // While the spikes past the history length add at most this to a log rate, exp(x) − 1 < 1.25·x.
    constexpr double most_leak = 0.4;
    constexpr double leak_margin = 1.25;

    const ModelForm& form = network.model().form;
    const auto* basis = std::get_if<ExponentialBasis>(&form.basis);
    if (!basis || !is_papers_kind(network) || network.neurons() > TraceTables::most_neurons ||
        network.basis_size() > TraceTables::most_traces || largest_coupling(network) > 100) {
        return nullptr;
    }
    const LagGrid& grid = network.grid();
    TraceTables tables{network.neurons(), network.basis_size(), grid.lags, grid.refractory_bins};
    tables.decays.resize(static_cast<std::size_t>(tables.traces) * (grid.lags + 1));
    double leak_at_ceiling = 0;
    for (int k = 0; k < tables.traces; ++k) {
        const double rate_per_bin = form.dt_ms / basis->tau_ms[k];
        const double left_at_cut = std::exp(-rate_per_bin * (grid.lags + 1));
        tables.log2_decay[k] =
            static_cast<float>(-std::min(rate_per_bin, 100.0) * std::numbers::log2e);
        tables.leak[k] = static_cast<float>(leak_margin * left_at_cut * std::numbers::ln2);
        const double decay = std::exp(-rate_per_bin);
        double left = 1;
        for (int lag = 0; lag <= grid.lags; ++lag, left *= decay) {
            tables.decays[k * (grid.lags + 1) + lag] = left;
        }
        double strongest = 0;
        for (int target = 0; target < tables.neurons; ++target) {
            double strength = 0;
            for (int source = 0; source < tables.neurons; ++source) {
                const double coupling = network.coupling(target, source)[k];
                tables.couplings[target][k][source] =
                    static_cast<float>(coupling * std::numbers::log2e);
                strength += std::abs(coupling);
            }
            strongest = std::max(strongest, strength);
        }
        leak_at_ceiling +=
            strongest * left_at_cut / -std::expm1(-rate_per_bin * grid.refractory_bins);
    }
    if (!(leak_at_ceiling <= most_leak)) return nullptr;
    std::ranges::copy(Baselines(network).in_frame(0), tables.baselines.begin());
    return std::make_unique<Tuned<TraceTables, 128>>(std::move(tables));
}

}  // namespace hawkesweep

#include "lifetime/effort.hpp"

#include <algorithm>
#include <numeric>

namespace hawkesweep {

/// The figures are nanoseconds, as measured on a busy core with AVX-512.
Costs::Costs(const Network& network) {
    constexpr double ns = 1e-9;
    const double neurons = network.neurons();
    const double slots = neurons * network.grid().lags;
    const double functions = network.basis_size();
    filters_s = ns * neurons * (100 * neurons + slots * (4 + 0.3 * std::min(functions, 20.0)));

    const double routes = neurons > 2 ? 50 : 0;
    step_s = ns * (85 + routes + 0.12 * slots);
    scoring_s = ns * (60 + 2 * routes + 10 * neurons + 0.12 * slots);

    // The simulator's chains cost mostly by the bin, and its other kernels by the spike.
    const Basis& basis = network.model().form.basis;
    const bool chains = neurons >= 8 && slots >= 300 * functions &&
                        (std::holds_alternative<ErlangBasis>(basis) ||
                         std::holds_alternative<ExponentialBasis>(basis));
    const double table = slots <= 416 ? 12 + 0.05 * slots : 100 + 0.1 * slots;
    plain_spike_s = ns * (chains ? 20 + 0.04 * neurons * functions : table);
    plain_second_s =
        ns * (chains ? 40 + 0.45 * neurons * functions : 0.2 * neurons) / network.grid().dt_s;
    plain_start_s = 50 * plain_spike_s;
}

double Costs::of(const Realization& plain) const {
    const double spikes =
        std::accumulate(plain.spike_counts.begin(), plain.spike_counts.end(), 0.0);
    return plain_start_s + spikes * plain_spike_s + plain.simulated_s * plain_second_s;
}

}  // namespace hawkesweep

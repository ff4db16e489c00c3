#include "lifetime/effort.hpp"

#include <algorithm>
#include <numeric>

namespace hawkesweep {

Costs::Costs(const Network& network) {
    constexpr double ns = 1e-9;
    const double neurons = network.neurons();
    const double slots = neurons * network.grid().lags;
    const double routes_ns = neurons > 2 ? 50 : 0;
    filters_s =
        ns * neurons * (neurons * 100 + slots * (4 + 0.3 * std::min(network.basis_size(), 20)));
    step_s = ns * (85 + routes_ns + 0.12 * slots);
    scoring_s = ns * (60 + 2 * routes_ns + 10 * neurons + 0.12 * slots);
    // Where many neurons have a basis of recursions, their cost goes with the bins.
    const Basis& basis = network.model().form.basis;
    const bool erlang = std::holds_alternative<ErlangBasis>(basis);
    const double couplings = neurons * network.basis_size();
    const bool chains = (erlang || std::holds_alternative<ExponentialBasis>(basis)) &&
                        neurons >= 8 && slots >= 300 * network.basis_size();
    constexpr double slots_in_window = 416;
    const double table_ns = slots <= slots_in_window ? 12 + 0.05 * slots : 100 + 0.1 * slots;
    plain_spike_s = ns * (chains ? 20 + 0.04 * couplings : table_ns);
    plain_second_s =
        ns * (chains ? (erlang ? 0.45 : 0.7) * couplings : 0.2 * neurons) / network.grid().dt_s;
    plain_start_s = 50 * plain_spike_s;
}

double Costs::of(const Realization& plain) const {
    const double spikes =
        std::accumulate(plain.spike_counts.begin(), plain.spike_counts.end(), 0.0);
    return plain_start_s + spikes * plain_spike_s + plain.simulated_s * plain_second_s;
}

}  // namespace hawkesweep

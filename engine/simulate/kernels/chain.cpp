#include "simulate/kernels/chain.hpp"

#include <cmath>
#include <limits>
#include <numbers>
#include <optional>

#include "model/basis.hpp"

namespace hawkesweep {
namespace {

using kernels::Chain;

/// Whether the chain, with its rounded constants, follows the basis function. Notes its remains.
bool replay(Chain& chain, std::span<const double> function) {
    std::array<double, Chain::most_states> state{1};
    for (int lag = chain.delay;; ++lag) {
        double value = 0;
        for (int j = 0; j < chain.states; ++j) value += chain.output[j] * state[j];
        if (lag > std::ssize(function)) {
            chain.expires = value > 1e-8 || value > function.back();
            std::copy(state.begin(), state.end(), chain.remains.begin());
            return true;
        }
        if (!(std::abs(value - function[lag - 1]) < 1e-5)) return false;
        for (int j = chain.states - 1; j >= 0; --j) {
            state[j] = chain.decay * state[j] + (j > 0 ? state[j - 1] : 0);
        }
    }
}

/// State j answers a spike with C(n, j)·decay^(n−j), so the outputs are the forward differences
/// of the function's polynomial.
std::optional<Chain> chain_for(std::span<const double> function, double order,
                               double rate_per_bin) {
    // A slower chain would keep its rounding errors for too long.
    if (order >= Chain::most_states || rate_per_bin < 1e-3) return {};
    const auto first =
        std::find_if(function.begin(), function.end(), [](double v) { return v > 0; });
    const double decay = std::exp(-rate_per_bin);
    Chain chain{.states = static_cast<int>(order) + 1,
                .delay = static_cast<int>(first - function.begin()) + 1,
                .decay = static_cast<float>(decay)};
    if (function.end() - first < chain.states) return {};
    std::vector<double> differences(first, first + chain.states);
    for (int j = 0; j < chain.states; ++j) {
        chain.output[j] = static_cast<float>(differences[0]);
        for (int n = 0; n + j + 1 < chain.states; ++n) {
            differences[n] = differences[n + 1] - decay * differences[n];
        }
    }
    if (!replay(chain, function)) return {};
    return chain;
}

/// One for each basis function, or none.
std::vector<Chain> chains_for(const ModelForm& form, int lags) {
    ErlangBasis shape;
    if (const auto* erlang = std::get_if<ErlangBasis>(&form.basis)) {
        shape = resolved(*erlang, form.refractory_ms);
    } else if (const auto* exponential = std::get_if<ExponentialBasis>(&form.basis)) {
        for (const double tau_ms : exponential->tau_ms) {
            shape.order.push_back(0);
            shape.rate_per_ms.push_back(1 / tau_ms);
        }
    } else {
        return {};
    }
    const std::vector<double> table = basis_table(form);
    std::vector<Chain> chains;
    for (std::size_t k = 0; k < shape.order.size(); ++k) {
        const auto chain = chain_for(std::span(table).subspan(k * lags, lags), shape.order[k],
                                     shape.rate_per_ms[k] * form.dt_ms);
        if (!chain) return {};
        chains.push_back(*chain);
    }
    return chains;
}

}  // namespace

std::unique_ptr<Kernel> chain_kernel(const Network& network) {
    using namespace kernels;
    const LagGrid& grid = network.grid();
    std::vector<Chain> chains = chains_for(network.model().form, grid.lags);
    // Taking a spike out again leaves a rounding error in proportion to its coupling.
    if (chains.empty() || largest_coupling(network) > 100) return nullptr;

    const int neurons = network.neurons();
    const std::int64_t padded = whole_blocks(neurons);
    const int count = network.basis_size();
    ChainTables tables{.neurons = neurons,
                       .lags = grid.lags,
                       .refractory_bins = grid.refractory_bins,
                       .chains = std::move(chains),
                       .couplings = aligned_floats(neurons * padded * count),
                       .baselines = std::vector(padded, -std::numeric_limits<float>::infinity()),
                       .silence = Silence(network)};
    for (int target = 0; target < neurons; ++target) {
        tables.baselines[target] = static_cast<float>(log2_baseline_hazard(network, target));
        for (int source = 0; source < neurons; ++source) {
            float* first = &tables.couplings[source * count * padded + target];
            const std::span<const double> coupling = network.coupling(target, source);
            for (int k = 0; k < count; ++k) {
                first[k * padded] = static_cast<float>(coupling[k] * std::numbers::log2e);
            }
        }
    }
    return std::make_unique<Tuned<ChainTables, 1>>(std::move(tables));
}

}  // namespace hawkesweep

#include "simulate/kernels/chain.hpp"

#include <cmath>
#include <numbers>
#include <optional>

#include "model/basis.hpp"
#include "model/recursion.hpp"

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

/// State j answers a spike with C(n, j)·decay^(n−j), so the outputs are the recursion's weights.
std::optional<Chain> chain_for(std::span<const double> function, const Recursion& recursion) {
    // A slower chain would keep its rounding errors for too long.
    if (recursion.decay > std::exp(-1e-3)) return {};
    const auto first =
        std::find_if(function.begin(), function.end(), [](double v) { return v > 0; });
    if (function.end() - first < recursion.states) return {};
    Chain chain{.states = recursion.states,
                .delay = static_cast<int>(first - function.begin()) + 1,
                .decay = static_cast<float>(recursion.decay)};
    std::ranges::copy(recursion.weights({first, function.end()}), chain.output.begin());
    if (!replay(chain, function)) return {};
    return chain;
}

/// One for each basis function, or none.
std::vector<Chain> chains_for(const ModelForm& form, int lags) {
    if (!recursion_of(form, 0, Chain::most_states)) return {};  // before a table of L × L lags
    const std::vector<double> table = basis_table(form);
    std::vector<Chain> chains;
    for (std::size_t k = 0; k * lags < table.size(); ++k) {
        const auto recursion = recursion_of(form, static_cast<int>(k), Chain::most_states);
        if (!recursion) return {};
        const auto chain = chain_for(std::span(table).subspan(k * lags, lags), *recursion);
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
                       .baselines = Baselines(network)};
    for (int target = 0; target < neurons; ++target) {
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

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

/// For a function from the lag after `head` on. State j answers a spike with C(n, j)·decay^(n−j),
/// so the outputs are the recursion's weights.
std::optional<Chain> chain_for(std::span<const double> function, const Recursion& recursion,
                               int head) {
    // A slower chain would keep its rounding errors for too long.
    if (recursion.decay > std::exp(-1e-3)) return {};
    const auto first =
        std::find_if(function.begin() + head, function.end(), [](double v) { return v > 0; });
    if (function.end() - first < recursion.states) return {};
    Chain chain{.states = recursion.states,
                .delay = static_cast<int>(first - function.begin()) + 1,
                .decay = static_cast<float>(recursion.decay)};
    std::ranges::copy(recursion.weights({first, function.end()}), chain.output.begin());
    if (!replay(chain, function)) return {};
    return chain;
}

/// A chain, and what each basis function's coupling contributes to its own.
struct Term {
    Chain chain;
    std::vector<std::pair<int, double>> weights;
};

/// Whether a basis function, whose peak is 1, is lost in a float's rounding after `head` lags.
bool ends_within(std::span<const double> function, int head) {
    return std::ranges::all_of(function.subspan(head),
                               [](double value) { return value < 0x1p-24; });
}

/// Where bins are wide, several basis functions end within a few lags. Those lags, the head, are
/// then cheaper one by one. Gives no terms if a function has no chain.
std::vector<Term> terms_for(const ModelForm& form, int lags, int longest_head) {
    if (!recursion_of(form, 0, Chain::most_states)) return {};  // before a table of L × L lags
    const std::vector<double> table = basis_table(form);
    std::vector<std::span<const double>> functions;
    for (auto row = table.begin(); row != table.end(); row += lags)
        functions.emplace_back(row, lags);
    int head = std::clamp(lags - Chain::most_states, 0, longest_head);
    const auto ends = [&](std::span<const double> function) {
        return head > 0 && ends_within(function, head);
    };
    while (std::ranges::count_if(functions, ends) < head) --head;

    std::vector<Term> terms;
    for (int lag = 1; lag <= head; ++lag) terms.push_back({{.delay = lag}});
    for (int k = 0; k < std::ssize(functions); ++k) {
        for (int l = 0; l < head; ++l) terms[l].weights.emplace_back(k, functions[k][l]);
        if (ends(functions[k])) continue;
        const auto recursion = recursion_of(form, k, Chain::most_states);
        if (!recursion) return {};
        const auto chain = chain_for(functions[k], *recursion, head);
        if (!chain) return {};
        terms.push_back({*chain, {{k, 1}}});
    }
    return terms;
}

/// Writes a term's coupling from one source to each target.
void combine(const Term& term, const double* couplings, std::vector<double>& sums,
             float* combined) {
    const std::size_t neurons = sums.size();
    std::ranges::fill(sums, 0.0);
    double* sum = sums.data();
    for (const auto& [k, share] : term.weights) {
        const double weight = share;  // OpenMP's loops cannot see a structured binding
        const double* coupling = couplings + k * neurons;
#pragma omp simd simdlen(4)
        for (std::size_t i = 0; i < neurons; ++i) sum[i] += weight * coupling[i];
    }
#pragma omp simd
    for (std::size_t i = 0; i < neurons; ++i)
        combined[i] = static_cast<float>(sum[i] * std::numbers::log2e);
}

}  // namespace

std::unique_ptr<Kernel> chain_kernel(const Network& network) {
    using namespace kernels;
    const LagGrid& grid = network.grid();
    // A head rounds otherwise, and the paper's models keep the very spikes that their stores have.
    const int longest_head = is_papers_kind(network) ? 0 : Chain::most_states;
    const std::vector<Term> terms = terms_for(network.model().form, grid.lags, longest_head);
    // Taking a spike out again leaves a rounding error in proportion to its coupling.
    if (terms.empty() || largest_coupling(network) > 100) return nullptr;

    const int neurons = network.neurons();
    std::array<std::int64_t, 2> part_sizes{};
    std::vector<Chain> chains;
    for (const Term& term : terms) {
        Chain& chain = chains.emplace_back(term.chain);
        chain.place = part_sizes[chain.expires];
        part_sizes[chain.expires] += (neurons + 7) / 8 * 8;  // which keeps most loads aligned
    }
    for (std::int64_t& size : part_sizes) size = whole_blocks(size);
    const std::int64_t row_size = part_sizes[0] + part_sizes[1];
    ChainTables tables{.neurons = neurons,
                       .lags = grid.lags,
                       .refractory_bins = grid.refractory_bins,
                       .chains = chains,
                       .part_sizes = part_sizes,
                       .couplings = aligned_floats((neurons + 1) * row_size + block_size),
                       .baselines = Baselines(network)};
    const int count = network.basis_size();
    const double* all = network.model().coupling.data();
    std::vector<double> by_function(static_cast<std::size_t>(count) * neurons);
    std::vector<double> sums(neurons);
    for (int source = 0; source < neurons; ++source) {
        for (int target = 0; target < neurons; ++target) {
            const double* coupling = all + (std::int64_t{target} * neurons + source) * count;
            for (int k = 0; k < count; ++k) by_function[k * neurons + target] = coupling[k];
        }
        for (std::size_t n = 0; n < terms.size(); ++n) {
            const Chain& chain = chains[n];
            const std::int64_t place = chain.expires * part_sizes[0] + chain.place;
            combine(terms[n], by_function.data(), sums,
                    &tables.couplings[source * row_size + place]);
        }
    }
    return std::make_unique<Tuned<ChainTables, 1>>(std::move(tables));
}

}  // namespace hawkesweep

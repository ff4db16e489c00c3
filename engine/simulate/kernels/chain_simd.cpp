#include <bit>
#include <limits>

#include "core/stop.hpp"
#include "simulate/kernels/chain.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulate/kernels/chain_simd.cpp"
#include <hwy/foreach_target.h>

#include "simulate/kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::kernels::HWY_NAMESPACE {
namespace {

/// The rows of the couplings that belong to the spikes of one bin.
using Rows = std::vector<const float*>;

/// Sums `count` vectors from place `at` of each row.
template <int count>
HWY_INLINE void sum_rows(const Rows& rows, std::int64_t at, Floats (&sum)[count]) {
    for (Floats& vector : sum) vector = hn::Zero(floats);
    for (const float* row : rows) {
        for (int v = 0; v < count; ++v) sum[v] += hn::Load(floats, row + at + v * lanes);
    }
}

/// Moves a chain on by a bin for `count` vectors of targets, and adds to their log hazards.
template <bool expires, int count>
HWY_INLINE float* advance_chain(const Chain& chain, std::int64_t at, const Rows& entering,
                                const Rows& leaving, float* state, Floats (&log2_hazard)[count]) {
    Floats below[count];
    Floats expired[count];
    sum_rows(entering, at, below);
    if (expires) sum_rows(leaving, at, expired);
    const Floats decay = all(chain.decay);
    for (int j = 0, states = chain.states; j < states; ++j) {
        const Floats output = all(chain.output[j]);
        const Floats remains = all(chain.remains[j]);
        for (int v = 0; v < count; ++v, state += lanes) {
            const Floats before = hn::Load(floats, state);
            Floats after = hn::MulAdd(decay, before, below[v]);
            if (expires) after = hn::NegMulAdd(remains, expired[v], after);
            hn::Store(after, floats, state);
            log2_hazard[v] = hn::MulAdd(output, after, log2_hazard[v]);
            below[v] = before;
        }
    }
    return state;
}

class Recursions {
public:
    explicit Recursions(const ChainTables& tables)
        : tables_(tables),
          padded_(std::ssize(tables.baselines)),
          row_size_(padded_ * std::ssize(tables.chains)),
          spikes_(std::bit_ceil<std::size_t>(tables.lags + 2)),
          hazards_(aligned_floats(padded_)),
          sums_(padded_ / block_size) {
        for (const Chain& chain : tables.chains) state_count_ += chain.states * padded_;
        states_ = aligned_floats(state_count_);
    }

    void run(Trial& trial) {
        Budgets budgets(trial.key);
        double budget = budgets.take();
        load_history(trial.history);
        std::vector<Spike> fired;
        for (std::int64_t bin = 0;; ++bin) {
            int first = 0;
            fired.clear();
            if (bin > latest_bin_ + tables_.lags) {
                fired.push_back(tables_.silence.next_spike(bin, 0, budget));
                budget = budgets.take();
                bin = fired[0].bin;
                first = fired[0].neuron + 1;
                forget();
            }
            if (bin >= trial.tally.end_bin()) return;
            throw_if_stopped();
            advance(bin);
            draw(bin, first, budgets, budget, fired);
            for (const Spike& spike : fired) remember(spike);
            trial.tally.add(fired);
        }
    }

private:
    static constexpr std::int64_t long_ago = std::numeric_limits<int>::min();

    Rows& spikes_in(std::int64_t bin) { return spikes_[bin & (spikes_.size() - 1)]; }

    void forget() {
        std::fill_n(states_.get(), state_count_, 0.0F);
        for (Rows& rows : spikes_) rows.clear();
        baselines_ = tables_.baselines;
        latest_bin_ = long_ago;
    }

    void remember(const Spike& spike) {
        spikes_in(spike.bin).push_back(&tables_.couplings[spike.neuron * row_size_]);
        if (tables_.refractory_bins > 1) {
            baselines_[spike.neuron] = -std::numeric_limits<float>::infinity();
        }
        latest_bin_ = spike.bin;
    }

    void load_history(const std::vector<Spike>& history) {
        forget();
        auto next = history.begin();
        for (std::int64_t bin = history.empty() ? 0 : next->bin; bin < 0; ++bin) {
            throw_if_stopped();
            advance(bin);
            for (; next != history.end() && next->bin == bin; ++next) remember(*next);
        }
    }

    /// Finds every neuron's hazard in `bin`.
    void advance(std::int64_t bin) {
        spikes_in(bin).clear();
        if (tables_.refractory_bins > 1) {
            for (const float* row : spikes_in(bin - tables_.refractory_bins)) {
                const auto neuron = (row - tables_.couplings.get()) / row_size_;
                baselines_[neuron] = tables_.baselines[neuron];
            }
        }
        constexpr int most = lanes == 16 ? 7 : lanes == 8 ? 4 : 1;  // what the registers hold
        advance_from<most>(bin, 0, states_.get());
    }

    template <int count>
    void advance_from(std::int64_t bin, int first, float* state) {
        const auto chain_count = std::ssize(tables_.chains);
        const Rows& leaving = spikes_in(bin - tables_.lags - 1);
        for (; first + (count - 1) * lanes < tables_.neurons; first += count * lanes) {
            Floats log2_hazard[count];
            for (int v = 0; v < count; ++v) {
                log2_hazard[v] = hn::LoadU(floats, &baselines_[first + v * lanes]);
            }
            for (int k = 0; k < chain_count; ++k) {
                const Chain& chain = tables_.chains[k];
                const Rows& entering = spikes_in(bin - chain.delay);
                const std::int64_t at = k * padded_ + first;
                state =
                    chain.expires && !leaving.empty()
                        ? advance_chain<true>(chain, at, entering, leaving, state, log2_hazard)
                        : advance_chain<false>(chain, at, entering, leaving, state, log2_hazard);
            }
            for (int v = 0; v < count; ++v) {
                hn::Store(hazard_of(log2_hazard[v]), floats, &hazards_[first + v * lanes]);
            }
        }
        if constexpr (count > 1) advance_from<(count + 1) / 2>(bin, first, state);
    }

    /// Spends budgets on the hazards of the neurons from `first` on.
    void draw(std::int64_t bin, int first, Budgets& budgets, double& budget,
              std::vector<Spike>& fired) {
        std::fill_n(hazards_.get(), first, 0.0F);
        // Summing first keeps this work from being thrown away with each mispredicted spike.
        for (int block = 0; block < padded_; block += block_size) {
            sums_[block / block_size] = block_sum(&hazards_[block]);
        }
        for (int block = 0; block < padded_; block += block_size) {
            const float* hazards = &hazards_[block];
            if (const double sum = sums_[block / block_size]; sum < budget) {
                budget -= sum;
                continue;
            }
            for (int i = 0; (i = spend(hazards, i, budget)) < block_size; ++i) {
                fired.push_back({block + i, bin});
                budget = budgets.take();
            }
        }
    }

    const ChainTables& tables_;
    std::int64_t padded_;
    std::int64_t row_size_;
    std::int64_t state_count_ = 0;
    AlignedFloats states_;
    std::vector<Rows> spikes_;      ///< Of the latest bins, as a ring.
    std::vector<float> baselines_;  ///< −∞ while a neuron is refractory.
    AlignedFloats hazards_;
    std::vector<double> sums_;  ///< Of each block of hazards.
    std::int64_t latest_bin_ = long_ago;
};

}  // namespace

void run_chain(const ChainTables& tables, std::span<Trial> trials) {
    Recursions recursions(tables);
    for (Trial& trial : trials) recursions.run(trial);
}

}  // namespace hawkesweep::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::kernels {

HWY_EXPORT(run_chain);

void run_trials(const ChainTables& tables, std::span<Trial> trials) {
    HWY_DYNAMIC_DISPATCH(run_chain)(tables, trials);
}

}  // namespace hawkesweep::kernels
#endif

#include <bit>
#include <limits>
#include <optional>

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

/// Moves a chain on by `bins` bins for `count` vectors of targets, and adds its output to theirs.
template <bool expires, int bins, int count>
HWY_INLINE float* advance_chain(const Chain& chain, std::int64_t at, const Rows* (&entering)[bins],
                                const Rows* (&leaving)[bins], float* state,
                                Floats (&drive)[bins][count]) {
    Floats below[bins][count];
    Floats expired[bins][count];
#pragma GCC unroll 2
    for (int b = 0; b < bins; ++b) {
        sum_rows(*entering[b], at, below[b]);
        if (expires) sum_rows(*leaving[b], at, expired[b]);
    }
    const Floats decay = all(chain.decay);
    for (int j = 0, states = chain.states; j < states; ++j) {
        const Floats output = all(chain.output[j]);
        const Floats remains = all(chain.remains[j]);
        for (int v = 0; v < count; ++v, state += lanes) {
            Floats value = hn::Load(floats, state);
            for (int b = 0; b < bins; ++b) {
                const Floats before = value;
                value = hn::MulAdd(decay, before, below[b][v]);
                below[b][v] = before;
                if (expires) value = hn::NegMulAdd(remains, expired[b][v], value);
                drive[b][v] = hn::MulAdd(output, value, drive[b][v]);
            }
            hn::Store(value, floats, state);
        }
    }
    return state;
}

class Recursions {
public:
    explicit Recursions(const ChainTables& tables)
        : tables_(tables),
          padded_(whole_blocks(tables.neurons)),
          row_size_(padded_ * std::ssize(tables.chains)),
          spikes_(std::bit_ceil<std::size_t>(tables.lags + 2)),
          drive_(aligned_floats(2 * padded_)),
          hazards_(aligned_floats(padded_)),
          sums_(padded_ / block_size) {
        for (int k = 0; k < std::ssize(tables.chains); ++k) {
            Group& group = tables.chains[k].delay > 1 ? delayed_ : prompt_;
            group.chains.push_back(k);
            group.state_count += tables.chains[k].states * padded_;
        }
        for (Group* group : {&prompt_, &delayed_})
            group->states = aligned_floats(group->state_count + 1);
    }

    void run(Trial& trial) {
        Budgets budgets(trial.key);
        double budget = budgets.take();
        load_history(trial.history);
        std::vector<Spike> fired;
        for (std::int64_t bin = 0;; ++bin) {
            std::optional<Spike> first;
            if (bin > latest_bin_ + tables_.lags) {
                first = tables_.baselines.next_spike(bin, 0, budget);
                bin = first->bin;
                forget();
            }
            if (bin >= trial.tally.end_bin()) return;
            throw_if_stopped();
            fired.clear();
            const auto fire = [&](int neuron) {
                std::int64_t count = 0;
                do {
                    fired.push_back({neuron, bin});
                } while (budgets.renew(budget, tables_.baselines.has_counts(), ++count, trial));
            };
            if (first) fire(first->neuron);
            follow_input(bin);
            advance(bin);
            draw(first ? first->neuron + 1 : 0, budget, fire);
            for (const Spike& spike : fired) remember(spike);
            trial.tally.add(fired);
        }
    }

private:
    static constexpr std::int64_t long_ago = std::numeric_limits<int>::min();
    static constexpr float blocked = -std::numeric_limits<float>::infinity();

    struct Group {
        std::vector<int> chains;
        std::int64_t state_count = 0;
        AlignedFloats states;
    };

    Rows& spikes_in(std::int64_t bin) { return spikes_[bin & (spikes_.size() - 1)]; }

    void forget() {
        for (Group* group : {&prompt_, &delayed_})
            std::fill_n(group->states.get(), group->state_count, 0.0F);
        for (Rows& rows : spikes_) rows.clear();
        baselines_.assign(padded_, blocked);
        frame_ = tables_.baselines.in_frame(0);
        std::ranges::copy(frame_, baselines_.begin());
        latest_bin_ = second_bin_ = frame_end_ = long_ago;
    }

    void follow_input(std::int64_t bin) {
        const Baselines& baselines = tables_.baselines;
        if (baselines.frames() == 1 || bin < frame_end_) return;
        frame_end_ = bin + baselines.bins_left(bin);
        frame_ = baselines.in_frame(baselines.frame_of(bin));
        for (int i = 0; i < tables_.neurons; ++i) {
            baselines_[i] = baselines_[i] == blocked ? blocked : frame_[i];
        }
    }

    void remember(const Spike& spike) {
        spikes_in(spike.bin).push_back(&tables_.couplings[spike.neuron * row_size_]);
        if (tables_.refractory_bins > 1) baselines_[spike.neuron] = blocked;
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
                baselines_[neuron] = frame_[neuron];
            }
        }
        // A chain that answers no sooner than at lag 2 goes two bins at a time, for half the
        // stores.
        constexpr int at_once = lanes == 16 ? 4 : lanes == 8 ? 2 : 1;  // what the registers hold
        const bool second = bin == second_bin_;
        if (!second) {
            std::fill_n(drive_.get(), 2 * padded_, 0.0F);
            advance_chains<2, at_once>(delayed_, bin, 0, delayed_.states.get(), drive_.get());
            second_bin_ = bin + 1;
        }
        float* drive = &drive_[second * padded_];
        advance_chains<1, 2 * at_once - 1>(prompt_, bin, 0, prompt_.states.get(), drive);
        vector_rates::with_rate(tables_.baselines.rate(), [&](auto rate) HWY_ATTR {
            const Floats most_hazard = all(tables_.baselines.most_hazard());
            for (int i = 0; i < tables_.neurons; i += lanes) {
                const Floats x = hn::Load(floats, drive + i) + hn::LoadU(floats, &baselines_[i]);
                hn::Store(hazard_of(rate, x, most_hazard), floats, &hazards_[i]);
            }
        });
    }

    /// Adds a group's output in `bins` bins to the drive of the targets from `first` on.
    template <int bins, int count>
    void advance_chains(const Group& group, std::int64_t bin, int first, float* state,
                        float* drives) {
        const Rows* entering[bins];
        const Rows* leaving[bins];
        bool any_leave = false;
        for (int b = 0; b < bins; ++b) {
            leaving[b] = &spikes_in(bin + b - tables_.lags - 1);
            any_leave |= !leaving[b]->empty();
        }
        for (; first + (count - 1) * lanes < tables_.neurons; first += count * lanes) {
            Floats drive[bins][count];
            for (int b = 0; b < bins; ++b) {
                for (int v = 0; v < count; ++v)
                    drive[b][v] = hn::Load(floats, drives + b * padded_ + first + v * lanes);
            }
            for (const int k : group.chains) {
                const Chain& chain = tables_.chains[k];
                for (int b = 0; b < bins; ++b) entering[b] = &spikes_in(bin + b - chain.delay);
                const std::int64_t at = k * padded_ + first;
                state = chain.expires && any_leave
                            ? advance_chain<true>(chain, at, entering, leaving, state, drive)
                            : advance_chain<false>(chain, at, entering, leaving, state, drive);
            }
            for (int b = 0; b < bins; ++b) {
                for (int v = 0; v < count; ++v)
                    hn::Store(drive[b][v], floats, drives + b * padded_ + first + v * lanes);
            }
        }
        if constexpr (count > 1) {
            constexpr int fewer = count > 3 ? 3 : 1;
            if (first < tables_.neurons)
                advance_chains<bins, fewer>(group, bin, first, state, drives);
        }
    }

    /// Spends budgets on the hazards of the neurons from `first` on.
    template <class Fire>
    void draw(int first, double& budget, const Fire& fire) {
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
            for (int i = 0; (i = spend(hazards, i, budget)) < block_size; ++i) fire(block + i);
        }
    }

    const ChainTables& tables_;
    std::int64_t padded_;
    std::int64_t row_size_;
    Group prompt_;
    Group delayed_;
    std::vector<Rows> spikes_;      ///< Of the latest bins, as a ring.
    std::vector<float> baselines_;  ///< −∞ while a neuron is refractory.
    std::span<const float> frame_;  ///< The baselines of the input's present frame.
    std::int64_t frame_end_ = long_ago;
    AlignedFloats drive_;  ///< Σ η in two bins, of which second_bin_ is the later.
    std::int64_t second_bin_ = long_ago;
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

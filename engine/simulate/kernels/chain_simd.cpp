#include <bit>
#include <deque>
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

constexpr int blocks_in_registers = lanes > 1 ? 14 / parts : 1;

/// Sums `blocks` blocks of the spikes' rows, in their order.
template <int blocks>
HWY_INLINE void sum_rows(std::span<const Spike> spikes, const float* couplings,
                         std::int64_t row_size, float* sums) {
    Floats sum[blocks * parts];
    const float* row = couplings + spikes[0].neuron * row_size;
#pragma GCC unroll 14
    for (int v = 0; v < blocks * parts; ++v) sum[v] = hn::Load(floats, row + v * lanes);
    for (const Spike& spike : spikes.subspan(1)) {
        row = couplings + spike.neuron * row_size;
#pragma GCC unroll 14
        for (int v = 0; v < blocks * parts; ++v) sum[v] += hn::Load(floats, row + v * lanes);
    }
#pragma GCC unroll 14
    for (int v = 0; v < blocks * parts; ++v) hn::Store(sum[v], floats, sums + v * lanes);
}

/// Writes for each of a block's hazards the sum of those before it, and returns the sum of all.
template <class T>
HWY_INLINE T sum_earlier(const float* hazards, T* earlier) {
    constexpr hn::CappedTag<T, block_size> d;
    constexpr int width = hn::MaxLanes(d);
    hn::Vec<decltype(d)> minus[block_size / width];
    hn::Vec<decltype(d)> sums[block_size / width];
#pragma GCC unroll 4
    for (int p = 0; p < block_size / width; ++p) {
        const auto negated =
            hn::Neg(hn::Load(hn::Rebind<float, decltype(d)>(), hazards + p * width));
        if constexpr (std::is_same_v<T, float>) {
            minus[p] = negated;
        } else {
            minus[p] = hn::PromoteTo(d, negated);
        }
        sums[p] = hn::Zero(d);
    }
    subtract_earlier(d, minus, sums);
#pragma GCC unroll 4
    for (int p = 0; p < block_size / width; ++p) hn::Store(sums[p], d, earlier + p * width);
    return -hn::GetLane(minus[0]);
}

template <int size, class T>
HWY_INLINE int count_below(const T* values, T limit) {
    constexpr hn::CappedTag<T, size> d;
    std::size_t count = 0;
    for (std::size_t i = 0; i < size; i += hn::Lanes(d)) {
        count += hn::CountTrue(d, hn::LoadU(d, values + i) < hn::Set(d, limit));
    }
    return static_cast<int>(count);
}

/// Calls visit(n) with `count` as a constant, from `least` on and `most` at most.
template <int least, int most, class Visit>
HWY_INLINE void with_constant(int count, const Visit& visit) {
    if constexpr (least < most) {
        if (count != least) return with_constant<least + 1, most>(count, visit);
    }
    visit(std::integral_constant<int, least>());
}

/// What the spikes of each of the latest bins add to the chains, summed once.
class Arrivals {
public:
    explicit Arrivals(const ChainTables& tables)
        : tables_(tables),
          mask_(std::bit_ceil<std::size_t>(tables.lags + 2) - 1),
          bins_(mask_ + 1) {
        for (const Chain& chain : tables.chains) {
            Ring& ring = rings_[chain.expires ? 1 : 0];
            ring.rows = std::max(ring.rows, chain.expires ? tables.lags + 1 : chain.delay);
        }
        for (const int part : {0, 1}) {
            Ring& ring = rings_[part];
            ring.sums = aligned_floats(ring.rows * tables.part_sizes[part] + block_size);
        }
    }

    void clear() {
        for (std::size_t bin = 0; bin < bins_.size(); ++bin) note(bin, {});
    }

    void note(std::int64_t bin, std::span<const Spike> spikes) {
        Bin& noted = bins_[bin & mask_];
        noted.any = !spikes.empty();
        for (const int part : {0, 1}) {
            const float* rows = &tables_.couplings[part * tables_.part_sizes[0]];
            const int first = noted.any ? spikes[0].neuron : tables_.neurons;
            noted.parts[part] = rows + first * tables_.row_size();
            // Each bin takes the place of one that was just read, and so is in the cache.
            Ring& ring = rings_[part];
            ring.latest = ring.latest + 1 < ring.rows ? ring.latest + 1 : 0;
            if (spikes.size() < 2) continue;
            const std::int64_t size = tables_.part_sizes[part];
            float* sums = &ring.sums[ring.latest * size];
            noted.parts[part] = sums;
            for (std::int64_t i = 0; i < size; i += blocks_in_registers * block_size) {
                const auto left = static_cast<int>((size - i) / block_size);
                with_constant<1, blocks_in_registers>(left, [&](auto blocks) HWY_ATTR {
                    sum_rows<blocks>(spikes, rows + i, tables_.row_size(), sums + i);
                });
            }
        }
    }

    bool any_in(std::int64_t bin) const { return bins_[bin & mask_].any; }

    /// For each target.
    const float* of(const Chain& chain, std::int64_t bin) const {
        return bins_[bin & mask_].parts[chain.expires] + chain.place;
    }

private:
    struct Bin {
        std::array<const float*, 2> parts;  ///< In the couplings themselves, or in the rings.
        bool any;
    };

    /// Keeps a sum for as long as a chain may ask for it.
    struct Ring {
        int rows = 0;
        int latest = 0;
        AlignedFloats sums;
    };

    const ChainTables& tables_;
    std::size_t mask_;
    std::vector<Bin> bins_;  ///< A ring, by the bin's low bits.
    std::array<Ring, 2> rings_;
};

/// Moves a chain on by `bins` bins from `bin`, and adds its output to the drives of each.
template <int states, int bins, bool expires>
void advance_chain(const ChainTables& tables, const Chain& chain, const Arrivals& arrivals,
                   std::int64_t bin, float* HWY_RESTRICT state, float* HWY_RESTRICT drives,
                   std::int64_t padded) {
    const float* entering[bins];
    const float* leaving[bins];
    for (int b = 0; b < bins; ++b) {
        entering[b] = arrivals.of(chain, bin + b - chain.delay);
        leaving[b] = arrivals.of(chain, bin + b - tables.lags - 1);
    }
    const Floats decay = all(chain.decay);
    Floats output[states];  // in registers, which the compiler would not dare by itself
#pragma GCC unroll 8
    for (int j = 0; j < states; ++j) output[j] = all(chain.output[j]);
    const std::int64_t neurons = tables.neurons;
    for (std::int64_t i = 0; i < neurons; i += lanes) {
        Floats below[bins];
        Floats expired[bins];
        Floats drive[bins];
        for (int b = 0; b < bins; ++b) {
            below[b] = hn::LoadU(floats, entering[b] + i);
            if (expires) expired[b] = hn::LoadU(floats, leaving[b] + i);
            drive[b] = hn::Load(floats, drives + b * padded + i);
        }
#pragma GCC unroll 8
        for (int j = 0; j < states; ++j, state += lanes) {
            Floats value = hn::Load(floats, state);
            for (int b = 0; b < bins; ++b) {
                const Floats before = value;
                value = hn::MulAdd(decay, before, below[b]);
                below[b] = before;
                if (expires) value = hn::NegMulAdd(all(chain.remains[j]), expired[b], value);
                drive[b] = hn::MulAdd(output[j], value, drive[b]);
            }
            hn::Store(value, floats, state);
        }
        for (int b = 0; b < bins; ++b) hn::Store(drive[b], floats, drives + b * padded + i);
    }
}

class Recursions {
public:
    explicit Recursions(const ChainTables& tables)
        : tables_(tables),
          padded_(whole_blocks(tables.neurons)),
          arrivals_(tables),
          drive_(aligned_floats(2 * padded_)),
          hazards_(aligned_floats(padded_)),
          earlier_(aligned_floats(padded_)),
          sums_(whole_blocks(padded_ / block_size), std::numeric_limits<double>::infinity()) {
        for (const Chain& chain : tables.chains) {
            if (chain.states == 0) {
                head_.push_back(&chain);
            } else if (chain.delay > 1) {  // two bins at a time, for half the stores
                delayed_.push_back(stage_for<2>(chain));
            } else {
                prompt_.push_back(stage_for<1>(chain));
            }
            state_count_ += chain.states * padded_;
        }
        states_ = aligned_floats(state_count_ + 1);
    }

    void run(Trial& trial) {
        Budgets budgets(trial.key);
        double budget = budgets.take();
        const bool has_counts = tables_.baselines.has_counts();
        load_history(trial.history);
        for (std::int64_t bin = 0, report_bin = 0;; ++bin) {
            std::optional<Spike> first;
            if (bin > latest_bin_ + tables_.lags) {
                first = tables_.baselines.next_spike(bin, 0, budget);
                bin = first->bin;
                forget();
            }
            if (bin >= report_bin || fired_.size() >= spikes_per_report) {
                trial.tally.add(fired_);
                fired_.clear();
                if (bin >= trial.tally.end_bin()) return;
                throw_if_stopped();
                report_bin = std::min(bin + bins_per_report, trial.tally.end_bin());
            }
            const auto earlier = std::ssize(fired_);
            for (bool again = first.has_value(); again;) {
                fired_.push_back(*first);
                again = budgets.renew(budget, has_counts, std::ssize(fired_) - earlier, trial);
            }
            follow_input(bin);
            advance(bin);
            if (first) std::fill_n(hazards_.get(), first->neuron + 1, 0.0F);
            if (has_counts) {
                while (!draw_counts(bin, budget, budgets, trial.tally.most_in_bin())) continue;
            } else {
                draw_binary(bin, budget, budgets);
            }
            remember(bin, std::span(fired_).subspan(earlier));
        }
    }

private:
    static constexpr std::size_t spikes_per_report = 128;
    static constexpr int bins_per_report = 32;
    static constexpr std::int64_t long_ago = std::numeric_limits<int>::min();
    static constexpr float blocked = -std::numeric_limits<float>::infinity();

    /// A chain, with its loop for bins in which no spike expires, and for those in which one does.
    struct Stage {
        const Chain* chain;
        std::int64_t first_state;
        std::array<decltype(&advance_chain<1, 1, false>), 2> loops;
    };

    template <int bins>
    Stage stage_for(const Chain& chain) const {
        Stage stage{&chain, state_count_};
        with_constant<1, Chain::most_states>(chain.states, [&](auto states) {
            stage.loops.fill(advance_chain<states, bins, false>);
            if (chain.expires) stage.loops[1] = advance_chain<states, bins, true>;
        });
        return stage;
    }

    void forget() {
        std::fill_n(states_.get(), state_count_, 0.0F);
        std::fill_n(drive_.get(), 2 * padded_, 0.0F);
        arrivals_.clear();
        refractory_.clear();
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

    void remember(std::int64_t bin, std::span<const Spike> spikes) {
        arrivals_.note(bin, spikes);
        if (!spikes.empty()) latest_bin_ = bin;
        if (tables_.refractory_bins == 1) return;
        for (const Spike& spike : spikes) {
            baselines_[spike.neuron] = blocked;
            refractory_.push_back(spike);
        }
    }

    void load_history(const std::vector<Spike>& history) {
        forget();
        auto next = history.begin();
        for (std::int64_t bin = history.empty() ? 0 : next->bin; bin < 0; ++bin) {
            throw_if_stopped();
            advance(bin);
            const auto first = next;
            while (next != history.end() && next->bin == bin) ++next;
            remember(bin, {first, next});
        }
    }

    /// Finds every neuron's hazard in `bin`.
    void advance(std::int64_t bin) {
        for (; !refractory_.empty() && refractory_.front().bin + tables_.refractory_bins <= bin;
             refractory_.pop_front()) {
            baselines_[refractory_.front().neuron] = frame_[refractory_.front().neuron];
        }
        const auto advance_all = [&](const std::vector<Stage>& stages, bool any_expire,
                                     float* drives) {
            for (const auto& [chain, first_state, loops] : stages) {
                loops[any_expire](tables_, *chain, arrivals_, bin, &states_[first_state], drives,
                                  padded_);
            }
        };
        const bool any_expire = arrivals_.any_in(bin - tables_.lags - 1);
        const bool second = bin == second_bin_;
        if (!second) {
            advance_all(delayed_, any_expire | arrivals_.any_in(bin - tables_.lags), drive_.get());
            second_bin_ = bin + 1;
        }
        float* drive = &drive_[second * padded_];
        advance_all(prompt_, any_expire, drive);
        vector_rates::with_rate(tables_.baselines.rate(),
                                [&](auto rate) HWY_ATTR { apply(rate, bin, drive); });
    }

    /// Completes the drives, turns them into hazards, and leaves zeros for the chains to add to.
    template <class Rate>
    HWY_NOINLINE void apply(Rate rate, std::int64_t bin, float* drives) {
        const float* rows[Chain::most_states];
        const std::size_t head = head_.size();
        for (std::size_t l = 0; l < head; ++l)
            rows[l] = arrivals_.of(*head_[l], bin - head_[l]->delay);
        const float* baselines = baselines_.data();
        float* hazards = hazards_.get();
        const Floats most_hazard = all(tables_.baselines.most_hazard());
        for (std::int64_t i = 0, neurons = tables_.neurons; i < neurons; i += lanes) {
            Floats x = hn::Load(floats, drives + i) + hn::LoadU(floats, baselines + i);
            for (std::size_t l = 0; l < head; ++l) x += hn::LoadU(floats, rows[l] + i);
            hn::Store(hn::Zero(floats), floats, drives + i);
            hn::Store(hazard_of(rate, x, most_hazard), floats, hazards + i);
        }
    }

    HWY_INLINE void fire(int neuron, std::int64_t bin) {
        Spike& spike = fired_.emplace_back();
        spike.neuron = neuron;
        spike.bin = bin;
    }

    /// Spends budgets on the hazards.
    HWY_NOINLINE void draw_binary(std::int64_t bin, double& budget_left, Budgets& budgets) {
        double budget = budget_left;
        // Summing first keeps this work from being thrown away with each mispredicted spike.
        for (int block = 0; block < padded_; block += block_size) {
            sums_[block / block_size] = block_sum(&hazards_[block]);
        }
        for (int block = 0; block < padded_; block += block_size) {
            if (const double sum = sums_[block / block_size]; sum < budget) {
                budget -= sum;
                continue;
            }
            alignas(64) double earlier[block_size + 1];
            const double total = earlier[block_size] = sum_earlier(&hazards_[block], earlier);
            while (budget <= total) {
                const int passed = count_below<block_size>(earlier, budget);
                fire(block + passed - 1, bin);
                budget = earlier[passed] + budgets.take();
            }
            budget -= total;
        }
        budget_left = budget;
    }

    /// The same for counts. Where a budget starts does not depend on the slot in which the last
    /// one ended, so no search waits for another, and none needs a branch. Returns false
    /// after a slot that has filled up, with the later ones still to draw.
    HWY_NOINLINE bool draw_counts(std::int64_t bin, double& budget_left, Budgets& budgets,
                                  std::int64_t most_in_slot) {
        const auto blocks = static_cast<int>(padded_ / block_size);
        double total = 0;
        for (int block = 0; block < blocks; ++block) {
            sums_[block] = total;
            total += sum_earlier(&hazards_[block * block_size], &earlier_[block * block_size]);
        }
        double budget = budget_left;
        int latest = -1;
        for (std::int64_t count = 0; budget <= total; budget += budgets.take()) {
            int block = -1;
            for (int first = 0; first < blocks; first += 8)
                block += count_below<8>(&sums_[first], budget);
            const auto left = static_cast<float>(budget - sums_[block]);
            const int first = block * block_size;
            const int neuron = first + count_below<block_size>(&earlier_[first], left) - 1;
            // Only rounding can end a budget on a slot with no hazard.
            if (HWY_UNLIKELY(hazards_[neuron] < negligible_hazard)) continue;
            count = (neuron == latest) * count + 1;
            latest = neuron;
            fire(neuron, bin);
            if (HWY_UNLIKELY(count == most_in_slot)) {
                std::fill_n(hazards_.get(), neuron + 1, 0.0F);
                budget_left = budgets.take();
                return false;
            }
        }
        budget_left = budget - total;
        return true;
    }

    const ChainTables& tables_;
    std::int64_t padded_;
    Arrivals arrivals_;
    std::vector<const Chain*> head_;
    std::vector<Stage> prompt_;
    std::vector<Stage> delayed_;
    std::int64_t state_count_ = 0;
    AlignedFloats states_;          ///< [chain][vector of targets][state]
    std::deque<Spike> refractory_;  ///< The spikes whose neurons are still blocked.
    std::vector<float> baselines_;  ///< −∞ while a neuron is refractory.
    std::span<const float> frame_;  ///< The baselines of the input's present frame.
    std::int64_t frame_end_ = long_ago;
    AlignedFloats drive_;  ///< Σ η in two bins, of which second_bin_ is the later.
    std::int64_t second_bin_ = long_ago;
    AlignedFloats hazards_;
    AlignedFloats earlier_;     ///< The hazards before each one in its block, summed.
    std::vector<double> sums_;  ///< Of each block of hazards; for counts, of all before it.
    std::vector<Spike> fired_;  ///< Those that the tally has yet to see.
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

#include "core/stop.hpp"
#include "simulate/kernels/fold.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulate/kernels/fold_simd.cpp"
#include <hwy/foreach_target.h>

#include "simulate/kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::kernels::HWY_NAMESPACE {
namespace {

constexpr int step_columns = FoldTables::step_columns;
constexpr hn::CappedTag<float, step_columns> columns;
using Columns = hn::Vec<decltype(columns)>;
constexpr int width = hn::MaxLanes(columns);
constexpr int pieces = step_columns / width;  ///< The vectors that make up a row of a step.
constexpr int unrolled_rows = width > 1 ? 16 : 1;

/// A step is one long chain of dependent instructions, so it is cut in three, and several trials
/// take turns at each part.
constexpr int trials_in_turn = 10;
constexpr int steps_per_chunk = 48;

/// What the trials share.
struct Layout {
    explicit Layout(const FoldTables& given)
        : tables(given),
          row_size(tables.columns + step_columns),
          places(tables.places(row_size, tables.step_slots() + tables.rows)),
          baseline_places(
              tables.places(std::ssize(tables.folded_baselines) / tables.rows, 2 * tables.rows)) {}

    const FoldTables& tables;
    int row_size;  ///< Each row of drives ends in zeros, which a shift brings in.
    std::vector<int> places;
    std::vector<int> baseline_places;
};

/// One trial under way.
template <int rows>
class Fold {
public:
    static constexpr int step_slots = rows * step_columns;

    void start(const Layout& layout, Trial& trial) {
        const FoldTables& tables = layout.tables;
        trial_ = &trial;
        budgets_ = Budgets(trial.key);
        budget_ = budgets_.take();
        budgets_.refill();
        memory_ = aligned_floats(2 * rows * layout.row_size);
        drives_ = memory_.get();
        spare_ = drives_ + rows * layout.row_size;
        for (const Spike& spike : trial.history) {
            const float* filter = &tables.filters[spike.neuron * rows * tables.columns];
            const auto age = static_cast<int>(-spike.bin * tables.neurons - spike.neuron - 1);
            for (int slot = age; slot < tables.reach; ++slot) {
                drives_[(slot - age) % rows * layout.row_size + (slot - age) / rows] +=
                    filter[slot / step_slots * step_slots + slot % rows * step_columns +
                           slot % step_slots / rows];
            }
        }
        latest_ = {tables.neurons - 1, -1};
        spiked_bin_ = -1;
        shift_ = 0;
        phase_ = 0;
        count_ = 0;
        spike_count_ = 0;
    }

    /// Applies the latest step to the drives, and sums the hazards down each column.
    template <class Rate>
    HWY_INLINE void update(const Layout& layout, Rate rate) {
        const FoldTables& tables = layout.tables;
        const std::int64_t row_size = layout.row_size;
        const int* HWY_RESTRICT places = layout.places.data() + shift_;
        const float* HWY_RESTRICT filter = &tables.filters[latest_.neuron * rows * tables.columns];
        const float* HWY_RESTRICT from = drives_;
        float* HWY_RESTRICT to = spare_;
        const Columns count = hn::Set(columns, count_);
        const auto moved = [&](int row, int column) HWY_ATTR {
            const Columns drive =
                hn::MulAdd(count, hn::Load(columns, filter + row * step_columns + column),
                           hn::LoadU(columns, from + places[row] + column));
            hn::Store(drive, columns, to + row * row_size + column);
            return drive;
        };

        const int* HWY_RESTRICT baseline_places = layout.baseline_places.data() + phase_ % rows;
        const float* HWY_RESTRICT baselines = tables.folded_baselines.data() + phase_ / rows;
        const Columns most_hazard = hn::Set(columns, tables.baselines.most_hazard());
        for (int column = 0; column < step_columns; column += width) {
            Columns x[rows];
#pragma GCC unroll unrolled_rows
            for (int row = 0; row < rows; ++row) {
                x[row] = moved(row, column) +
                         hn::LoadU(columns, baselines + baseline_places[row] + column);
            }
            Columns sum = hn::Zero(columns);
#pragma GCC unroll unrolled_rows
            for (int row = 0; row < rows; ++row) {
                sum += hn::Min(rate(columns, x[row]), most_hazard);
                hn::Store(sum, columns, &sums_[row + 1][column]);
            }
        }
        for (int left = tables.columns - step_columns; left > 0; left -= step_columns) {
            filter += step_slots;
            from += step_columns;
            to += step_columns;
            for (int column = 0; column < step_columns; column += width) {
#pragma GCC unroll unrolled_rows
                for (int row = 0; row < rows; ++row) moved(row, column);
            }
        }
        std::swap(drives_, spare_);
    }

    /// Counts the slots that the budget outlasts.
    HWY_INLINE void search() {
        constexpr hn::RebindToSigned<decltype(columns)> integers;
        Columns total[pieces];
        Columns earlier[pieces];  // minus the sums of the columns before each one
        for (int p = 0; p < pieces; ++p) {
            total[p] = hn::Load(columns, &sums_[rows][p * width]);
            earlier[p] = hn::Zero(columns);
        }
        subtract_earlier(columns, total, earlier);
        auto passed = hn::Zero(integers);
        for (int p = 0; p < pieces; ++p) {
            hn::Store(earlier[p], columns, earlier_ + p * width);
            const Columns left = earlier[p] + hn::Set(columns, static_cast<float>(budget_));
#pragma GCC unroll unrolled_rows
            for (int row = 1; row <= rows; ++row) {
                const auto outlasted = hn::Load(columns, &sums_[row][p * width]) < left;
                passed -= hn::BitCast(integers, hn::VecFromMask(columns, outlasted));
            }
        }
        passed_ = hn::GetLane(hn::SumOfLanes(integers, passed));
    }

    /// Moves on to the spike, or by a whole step if that holds none.
    template <bool has_counts>
    HWY_INLINE void move(const FoldTables& tables) {
        const unsigned last = std::min(passed_, step_slots - 1);
        int spiked = passed_ < step_slots;
        const float* sum = &sums_[last % rows + 1][last / rows];
        const double left = budget_ + earlier_[last / rows] - *sum;
        // Only rounding can end a budget on a slot with no hazard.
        const int misplaced = spiked & static_cast<int>(*sum - sum[-step_columns] < 1e-30F);
        const double budgets[2] = {left, budgets_[0] + (has_counts ? std::min(left, 0.0) : 0)};
        budget_ = budgets[spiked];
        budgets_.drop(spiked);
        spiked -= misplaced;

        shift_ = static_cast<int>(last) + 1;
        phase_ += shift_;
        phase_ = std::min(phase_, phase_ - tables.period);  // unsigned, so it wraps round
        const FoldTables::Slot slot = tables.slots[latest_.neuron + shift_];
        latest_.neuron = slot.neuron;
        latest_.bin += slot.bins;
        spikes_[spike_count_].neuron = latest_.neuron;
        spikes_[spike_count_].bin = latest_.bin;
        spike_count_ += spiked;
        count_ = static_cast<float>(spiked);
        if (has_counts && HWY_UNLIKELY(static_cast<int>(budget_ <= 0) & spiked)) fire_again(tables);
    }

    /// Hands the spikes to the tally. Returns whether the trial goes on.
    bool report(const FoldTables& tables) {
        flush();
        if ((latest_.bin - spiked_bin_ - 1) * tables.neurons > tables.reach + 2 * step_slots) {
            skip_silence(tables);
        }
        budgets_.refill();
        return latest_.bin < trial_->tally.end_bin();
    }

private:
    void flush() {
        if (spike_count_ > 0) spiked_bin_ = spikes_[spike_count_ - 1].bin;
        trial_->tally.add({spikes_, spikes_ + spike_count_});
        spike_count_ = 0;
    }

    /// The budget that followed the latest slot's first spike has run out there too.
    HWY_NOINLINE void fire_again(const FoldTables& tables) {
        if (latest_.bin >= trial_->tally.end_bin()) {
            budget_ = 1;  // the trial has ended, and only waits for its report
            return;
        }
        std::int64_t count = 1;
        do {
            if (spike_count_ >= steps_per_chunk) flush();
            spikes_[spike_count_++] = latest_;
        } while (budgets_.renew(budget_, tables.baselines.has_counts(), ++count, *trial_));
        count_ = static_cast<float>(count);
        budgets_.refill();
    }

    /// All drives are zero by now, wherever the next step starts.
    void skip_silence(const FoldTables& tables) {
        const FoldTables::Slot next = tables.slots[latest_.neuron + 1];
        latest_ = tables.baselines.next_spike(latest_.bin + next.bins, next.neuron, budget_);
        const std::int64_t period_bins = tables.period / tables.neurons;
        phase_ = (latest_.bin % period_bins * tables.neurons + latest_.neuron + 1) % tables.period;
        spikes_[spike_count_++] = latest_;
        count_ = 1;
        if (budgets_.renew(budget_, tables.baselines.has_counts(), 1, *trial_)) fire_again(tables);
        flush();
    }

    alignas(64) float sums_[rows + 1][step_columns]{};  ///< Row 0 stays zero.
    float earlier_[step_columns];
    float* drives_;  ///< Σ η; they have yet to follow the latest step.
    float* spare_;
    double budget_;
    Spike latest_;         ///< The slot in which that step ended, spike or not.
    std::uint64_t phase_;  ///< The slot after it, within the baselines' period.
    int shift_;            ///< Its length.
    float count_;          ///< Its spikes.
    int passed_;
    int spike_count_;
    std::int64_t spiked_bin_;  ///< Of the latest spike that the tally has seen.
    Trial* trial_;
    AlignedFloats memory_;
    Budgets budgets_;
    Spike spikes_[2 * steps_per_chunk + 1];
};

template <int rows, class Rate>
HWY_NOINLINE void update_all(const Layout& layout, Rate rate, std::span<Fold<rows>> folds) {
    for (auto& fold : folds) fold.update(layout, rate);
}

template <int rows>
void run_rows(const FoldTables& tables, std::span<Trial> trials) {
    const Layout layout(tables);
    Fold<rows> all_folds[trials_in_turn];
    auto waiting = trials.begin();
    int active = 0;
    // A network that is mostly silent should not wait long for the closed form.
    const bool mostly_silent =
        tables.baselines.hazard_per_bin() * tables.step_slots() < 0.1 * tables.neurons;
    const int steps = mostly_silent ? 4 + tables.columns / step_columns : steps_per_chunk;
    for (;;) {
        while (active < trials_in_turn && waiting != trials.end()) {
            all_folds[active++].start(layout, *waiting++);
        }
        if (active == 0) return;
        throw_if_stopped();
        const std::span folds(all_folds, active);
        for (int step = 0; step < steps; ++step) {
            vector_rates::with_rate(tables.baselines.rate(), [&](auto rate) HWY_ATTR {
                update_all<rows>(layout, rate, folds);
            });
            for (auto& fold : folds) fold.search();
            if (tables.baselines.has_counts()) {
                for (auto& fold : folds) fold.template move<true>(tables);
            } else {
                for (auto& fold : folds) fold.template move<false>(tables);
            }
        }
        for (int i = active - 1; i >= 0; --i) {
            if (!folds[i].report(tables)) std::swap(folds[i], folds[--active]);
        }
    }
}

}  // namespace

void run_fold(const FoldTables& tables, std::span<Trial> trials) {
    constexpr auto counts = FoldTables::row_counts;
    if (tables.rows == counts[0]) return run_rows<counts[0]>(tables, trials);
    if (tables.rows == counts[1]) return run_rows<counts[1]>(tables, trials);
    run_rows<counts[2]>(tables, trials);
}

}  // namespace hawkesweep::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::kernels {

HWY_EXPORT(run_fold);

void run_trials(const FoldTables& tables, std::span<Trial> trials) {
    HWY_DYNAMIC_DISPATCH(run_fold)(tables, trials);
}

}  // namespace hawkesweep::kernels
#endif

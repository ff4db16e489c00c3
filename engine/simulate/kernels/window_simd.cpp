#include <cmath>
#include <limits>

#include "core/stop.hpp"
#include "simulate/kernels/window.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulate/kernels/window_simd.cpp"
#include <hwy/foreach_target.h>

#include "simulate/kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::kernels::HWY_NAMESPACE {
namespace {

#undef UNROLL_ROWS
#if HWY_TARGET == HWY_SCALAR
#define UNROLL_ROWS _Pragma("GCC unroll 1")
#else
#define UNROLL_ROWS _Pragma("GCC unroll 26")  // which keeps the rows in registers
#endif

/// A step is one long chain of dependent instructions, so several trials take turns.
constexpr int trials_in_turn = 10;
constexpr int steps_per_chunk = 32;

/// Replaces each slot's sum over its lane by the sum over all lanes, and takes from each lane's
/// budget the sums of the lanes before it.
HWY_INLINE void share_out(Floats (&sum)[parts], Floats (&budget)[parts]) {
#pragma GCC unroll 4
    for (int distance = 1; distance < lanes; distance *= 2) {
        const auto later =
            hn::RebindMask(floats, hn::TestBit(hn::Iota(ints, 0), hn::Set(ints, distance)));
        for (int p = 0; p < parts; ++p) {
            const Floats other = swap_lanes(sum[p], distance);
            budget[p] = hn::IfThenElse(later, budget[p] - other, budget[p]);
            sum[p] += other;
        }
    }
    for (int distance = 1; distance < parts; distance *= 2) {
        for (int p = 0; p < parts; ++p) {
            if ((p & distance) == 0) continue;
            budget[p] -= sum[p - distance];
            sum[p] = sum[p - distance] = sum[p] + sum[p - distance];
        }
    }
}

/// One trial under way.
template <int rows>
class Window {
public:
    static constexpr int width = rows * block_size;

    void start(const WindowTables& tables, Trial& trial) {
        trial_ = &trial;
        budgets_ = Budgets(trial.key);
        budgets_.refill();
        std::fill_n(gain_, rows * WindowTables::row_stride, 1.0F);
        latest_ = {tables.neurons - 1, -1};
        shift_ = 0;
        source_ = tables.neurons;
        spike_count_ = 0;
        for (const Spike& spike : trial.history) {
            const auto age =
                (latest_.bin - spike.bin) * tables.neurons + latest_.neuron - spike.neuron;
            for (auto offset = age; offset < width; ++offset) {
                gain_[tables.places[offset - age]] *=
                    tables
                        .factors[spike.neuron * width + offset % rows * block_size + offset / rows];
            }
        }
    }

    /// Moves on to the next spike, or by the whole window if that holds none.
    HWY_INLINE void step(const WindowTables& tables, bool mostly_silent) {
        float& budget = budgets_[spike_count_];
        float total = 0;
        const int passed = slots_passed(tables, budget, total);
        const bool spiked = passed < width;
        if (HWY_UNLIKELY(gain_[tables.places[passed]] == 0)) {
            // Only rounding can choose a blocked slot. Spend the budget elsewhere.
            budget *= 0.5F;
            shift_ = 0;
            source_ = tables.neurons;
            return;
        }
        budget -= total;
        shift_ = passed + spiked;
        const Spike move = tables.slots[latest_.neuron + shift_];
        Spike next{move.neuron, latest_.bin + move.bin};
        int count = spiked;
        if (mostly_silent && !spiked) {
            next = tables.silence.next_spike(next.bin, next.neuron + 1, budget);
            count = 1;
        }
        source_ = tables.neurons + (-count & (next.neuron - tables.neurons));
        latest_ = spikes_[spike_count_] = next;
        spike_count_ += count;
    }

    /// Hands the spikes to the tally. Returns whether the trial goes on.
    bool report() {
        trial_->tally.add({spikes_, spikes_ + spike_count_});
        budgets_.drop(spike_count_);
        budgets_.refill();
        spike_count_ = 0;
        return latest_.bin < trial_->tally.end_bin();
    }

private:
    /// Applies the latest step to the window. Returns how many slots the budget outlasts.
    HWY_INLINE int slots_passed(const WindowTables& tables, float budget, float& total) {
        const int* places = &tables.places[shift_];
        const float* factors = &tables.factors[source_ * width];
        const float* baselines = &tables.baselines[latest_.neuron * width];
        Floats row[rows][parts];
        UNROLL_ROWS
        for (int r = 0; r < rows; ++r) {
            for (int p = 0; p < parts; ++p) {
                row[r][p] = hn::LoadU(floats, gain_ + places[r] + p * lanes) *
                            hn::Load(floats, factors + r * block_size + p * lanes);
            }
        }
        Floats sum[parts];
        Floats left[parts];
        for (int p = 0; p < parts; ++p) {
            sum[p] = hn::Zero(floats);
            left[p] = all(budget);
            UNROLL_ROWS
            for (int r = 0; r < rows; ++r) {
                hn::Store(row[r][p], floats, gain_ + r * WindowTables::row_stride + p * lanes);
                const Floats baseline = hn::Load(floats, baselines + r * block_size + p * lanes);
                row[r][p] = sum[p] = hn::MulAdd(row[r][p], baseline, sum[p]);
            }
        }
        share_out(sum, left);
        total = hn::GetLane(sum[0]);
        std::size_t passed = 0;
        for (int p = 0; p < parts; ++p) {
            UNROLL_ROWS
            for (int r = 0; r < rows; ++r) passed += hn::CountTrue(floats, row[r][p] < left[p]);
        }
        return static_cast<int>(passed);
    }

    alignas(64) float gain_[rows * WindowTables::row_stride];
    Spike latest_;  ///< The slot of the latest step, spike or not.
    int shift_;     ///< The slots that it moved by; gain_ has yet to follow.
    int source_;    ///< Its row of the factors.
    int spike_count_;
    Trial* trial_;
    Budgets budgets_;
    Spike spikes_[steps_per_chunk];
};

template <int rows>
void run_rows(const WindowTables& tables, std::span<Trial> trials) {
    // The closed form takes a branch, which pays only where most windows are empty.
    const bool mostly_silent =
        tables.silence.hazard_per_bin() * Window<rows>::width < 0.2 * tables.neurons;
    Window<rows> windows[trials_in_turn];
    auto waiting = trials.begin();
    int active = 0;
    for (;;) {
        while (active < trials_in_turn && waiting != trials.end()) {
            windows[active++].start(tables, *waiting++);
        }
        if (active == 0) return;
        throw_if_stopped();
        for (int step = 0; step < steps_per_chunk; ++step) {
            for (int i = 0; i < active; ++i) windows[i].step(tables, mostly_silent);
        }
        for (int i = active - 1; i >= 0; --i) {
            if (!windows[i].report()) windows[i] = windows[--active];
        }
    }
}

}  // namespace

void run_window(const WindowTables& tables, std::span<Trial> trials) {
    constexpr auto counts = WindowTables::row_counts;
    if (tables.rows == counts[0]) return run_rows<counts[0]>(tables, trials);
    if (tables.rows == counts[1]) return run_rows<counts[1]>(tables, trials);
    run_rows<counts[2]>(tables, trials);
}

}  // namespace hawkesweep::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::kernels {

HWY_EXPORT(run_window);

void run_trials(const WindowTables& tables, std::span<Trial> trials) {
    HWY_DYNAMIC_DISPATCH(run_window)(tables, trials);
}

}  // namespace hawkesweep::kernels
#endif

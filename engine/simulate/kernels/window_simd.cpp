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

/// A step is one long chain of dependent instructions, so it is cut in four, and several trials
/// take turns at each part.
constexpr int trials_in_turn = 10;
constexpr int steps_per_chunk = 32;

/// Replaces each lane's sum by the sum over all lanes, and takes from each lane's
/// budget the sums of the lanes before it.
HWY_INLINE void subtract_earlier(Floats (&sum)[parts], Floats (&budget)[parts]) {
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
        std::copy(tables.baselines.begin(), tables.baselines.end(), hazards_);
        shift_ = 0;
        spike_count_ = 0;
        for (const Spike& spike : trial.history) {
            const auto age = static_cast<int>(-1 - spike.bin) * tables.neurons;
            for (int slot = age; slot < width; ++slot) {
                hazards_[tables.places[slot - age]] *=
                    tables.factors[tables.factor_index(spike.neuron, slot)];
            }
        }
        // As if a step had just ended on the last slot of bin −1.
        bin_ = -1;
        factors_ = &tables.factors[(2 * tables.neurons - 1) * width];
    }

    /// Applies the latest step to the window, and sums the hazards of each lane.
    HWY_INLINE void update(const WindowTables& tables) {
        const int* places = &tables.places[shift_];
        const float* factors = factors_;
        Floats hazard[rows][parts];
        UNROLL_ROWS
        for (int r = 0; r < rows; ++r) {
            for (int p = 0; p < parts; ++p) {
                hazard[r][p] = hn::LoadU(floats, hazards_ + places[r] + p * lanes) *
                               hn::Load(floats, factors + r * block_size + p * lanes);
            }
        }
        for (int p = 0; p < parts; ++p) {
            Floats sum = hn::Zero(floats);
            UNROLL_ROWS
            for (int r = 0; r < rows; ++r) {
                hn::Store(hazard[r][p], floats,
                          hazards_ + r * WindowTables::row_stride + p * lanes);
                sum = r == 0 ? hazard[r][p] : sum + hazard[r][p];
            }
            hn::Store(sum, floats, by_lane_ + p * lanes);
        }
    }

    /// Replaces each lane's sum by what the lanes before it leave of the budget.
    HWY_INLINE void share_budget() {
        float& budget = budgets_[spike_count_];
        Floats sum[parts];
        Floats left[parts];
        for (int p = 0; p < parts; ++p) {
            sum[p] = hn::Load(floats, by_lane_ + p * lanes);
            left[p] = all(budget);
        }
        subtract_earlier(sum, left);
        for (int p = 0; p < parts; ++p) hn::Store(left[p], floats, by_lane_ + p * lanes);
        budget -= hn::GetLane(sum[0]);  // for the next window, if this one holds no spike
    }

    /// Counts the slots that the budget outlasts.
    HWY_INLINE void search() {
        std::size_t passed = 0;
        for (int p = 0; p < parts; ++p) {
            const Floats left = hn::Load(floats, by_lane_ + p * lanes);
            Floats sum = hn::Zero(floats);
            UNROLL_ROWS
            for (int r = 0; r < rows; ++r) {
                const Floats hazard =
                    hn::Load(floats, hazards_ + r * WindowTables::row_stride + p * lanes);
                sum = r == 0 ? hazard : sum + hazard;
                passed += hn::CountTrue(floats, sum < left);
            }
        }
        passed_ = static_cast<int>(passed);
    }

    /// Moves on to the spike, or by the whole window if that holds none.
    template <bool mostly_silent>
    HWY_INLINE void move(const WindowTables& tables) {
        const WindowTables::Slot& slot = tables.slots[passed_];
        int spiked = slot.spiked;
        int neuron = slot.neuron;
        std::int64_t bin = bin_ + slot.bin;
        shift_ = slot.shift;
        if (mostly_silent && !spiked) {
            const Spike next = tables.silence.next_spike(bin, neuron + 1, budgets_[spike_count_]);
            neuron = next.neuron;
            bin = next.bin;
            spiked = 1;
            shift_ = 0;
            std::copy(tables.baselines.begin(), tables.baselines.end(), hazards_);
        } else if (HWY_UNLIKELY(spiked > static_cast<int>(hazards_[tables.places[passed_]] > 0))) {
            budgets_.drop(1);  // only rounding can end a budget on a slot with no hazard
            spiked = 0;
        }
        factors_ = &tables.factors[(neuron + (1 - spiked) * tables.neurons) * width];
        spikes_[spike_count_].neuron = neuron;
        spikes_[spike_count_].bin = bin_ = bin;
        spike_count_ += spiked;
    }

    /// The same for one neuron, whose spike past the window is a division away.
    HWY_INLINE void move_alone(const float* factors, double bins_per_hazard) {
        const double beyond =
            std::min(std::abs(budgets_[spike_count_]) * bins_per_hazard, Silence::never);
        const std::int64_t outlasted = -static_cast<std::int64_t>(passed_ == width);
        bin_ += passed_ + (outlasted & static_cast<std::int64_t>(beyond));
        shift_ = passed_;
        factors_ = factors;
        spikes_[spike_count_++].bin = bin_;
    }

    /// Hands the spikes to the tally. Returns whether the trial goes on.
    bool report() {
        trial_->tally.add({spikes_, spikes_ + spike_count_});
        budgets_.drop(spike_count_);
        budgets_.refill();
        spike_count_ = 0;
        return bin_ < trial_->tally.end_bin();
    }

private:
    alignas(64) float hazards_[rows * WindowTables::row_stride];
    float by_lane_[block_size];
    std::int64_t bin_;      ///< In which the latest step ended, spike or not.
    const float* factors_;  ///< That step's; the window has yet to follow it.
    int shift_;
    int passed_;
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
    const double bins_per_hazard = 1 / std::max(tables.silence.hazard_per_bin(), 1e-30);
    const float* factors = tables.factors.get();
    Window<rows> windows[trials_in_turn];
    auto waiting = trials.begin();
    int active = 0;
    for (;;) {
        while (active < trials_in_turn && waiting != trials.end()) {
            windows[active++].start(tables, *waiting++);
        }
        if (active == 0) return;
        throw_if_stopped();
        const std::span under_way(windows, active);
        for (int step = 0; step < steps_per_chunk; ++step) {
            for (auto& window : under_way) window.update(tables);
            for (auto& window : under_way) window.share_budget();
            for (auto& window : under_way) window.search();
            if (tables.neurons == 1) {
                for (auto& window : under_way) window.move_alone(factors, bins_per_hazard);
            } else if (mostly_silent) {
                for (auto& window : under_way) window.template move<true>(tables);
            } else {
                for (auto& window : under_way) window.template move<false>(tables);
            }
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

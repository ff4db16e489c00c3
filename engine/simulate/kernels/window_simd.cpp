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

template <int rows>
HWY_INLINE void load_rows(const float* values, Floats (&row)[rows][parts]) {
    UNROLL_ROWS
    for (int r = 0; r < rows; ++r) {
        for (int p = 0; p < parts; ++p)
            row[r][p] = hn::Load(floats, values + r * block_size + p * lanes);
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

    bool just_started() const { return bin_ < 0; }

    /// Applies the latest step to the window, and sums the hazards of each lane.
    HWY_INLINE void update(const WindowTables& tables) {
        Floats factor[rows][parts];
        load_rows(factors_, factor);
        update(tables.places.data(), factor);
    }

    HWY_INLINE void update(const int* places, const Floats (&factor)[rows][parts]) {
        places += shift_;
        Floats hazard[rows][parts];
        UNROLL_ROWS
        for (int r = 0; r < rows; ++r) {
            for (int p = 0; p < parts; ++p) {
                hazard[r][p] = hn::LoadU(floats, hazards_ + places[r] + p * lanes) * factor[r][p];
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
        subtract_earlier(floats, sum, left);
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
            double budget = budgets_[spike_count_];
            const Spike next = tables.silence.next_spike(bin, neuron + 1, budget);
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
    HWY_INLINE void move_alone(float bins_per_hazard) {
        const float beyond = std::abs(budgets_[spike_count_]) * bins_per_hazard;
        const std::int64_t outlasted = -static_cast<std::int64_t>(passed_ == width);
        bin_ += passed_ +
                (outlasted & static_cast<std::int64_t>(std::min<float>(beyond, Baselines::never)));
        shift_ = passed_;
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
void run_chunk(const WindowTables& tables, std::span<Window<rows>> windows) {
    // The closed form takes a branch, which pays only where most windows are empty.
    const bool mostly_silent =
        tables.silence.hazard_per_bin() * Window<rows>::width < 0.2 * tables.neurons;
    for (int step = 0; step < steps_per_chunk; ++step) {
        for (auto& window : windows) window.update(tables);
        for (auto& window : windows) window.share_budget();
        for (auto& window : windows) window.search();
        if (mostly_silent) {
            for (auto& window : windows) window.template move<true>(tables);
        } else {
            for (auto& window : windows) window.template move<false>(tables);
        }
    }
}

/// One neuron has one set of factors, which stays in registers, and a spike in every step.
template <int rows>
void run_chunk_alone(const WindowTables& tables, std::span<Window<rows>> windows) {
    const auto bins_per_hazard =
        static_cast<float>(1 / std::max(tables.silence.hazard_per_bin(), 1e-30));
    const int* places = tables.places.data();
    Floats factor[rows][parts];
    load_rows(tables.factors.get(), factor);
    for (int step = 0; step < steps_per_chunk; ++step) {
        for (auto& window : windows) {
            if (HWY_UNLIKELY(window.just_started())) {
                window.update(tables);
            } else {
                window.update(places, factor);
            }
        }
        for (auto& window : windows) window.share_budget();
        for (auto& window : windows) {
            window.search();
            window.move_alone(bins_per_hazard);
        }
    }
}

template <int rows>
void run_rows(const WindowTables& tables, std::span<Trial> trials) {
    Window<rows> windows[trials_in_turn];
    auto waiting = trials.begin();
    int active = 0;
    for (;;) {
        while (active < trials_in_turn && waiting != trials.end()) {
            windows[active++].start(tables, *waiting++);
        }
        if (active == 0) return;
        throw_if_stopped();
        if (tables.neurons == 1) {
            run_chunk_alone<rows>(tables, std::span(windows, active));
        } else {
            run_chunk<rows>(tables, std::span(windows, active));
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

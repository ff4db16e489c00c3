#include <cmath>
#include <limits>

#include "core/stop.hpp"
#include "simulate/kernels/table.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulate/kernels/table_simd.cpp"
#include <hwy/foreach_target.h>

#include "simulate/kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::kernels::HWY_NAMESPACE {
namespace {

/// Σ η for the slots ahead, in a buffer that slides along the trial.
class Drive {
public:
    explicit Drive(const FilterTables& tables)
        : span_(tables.stride - block_size),
          size_(2 * span_ + 1024),
          values_(aligned_floats(size_)) {}

    /// Forgets every spike, and takes `slot` as the present.
    void clear(std::int64_t slot) {
        std::fill_n(values_.get(), written_, 0.0F);
        written_ = 0;
        origin_ = slot;
    }

    /// The slots from `slot` on, which is neither in the past nor out of the latest spike's reach.
    const float* from(std::int64_t slot) const { return &values_[slot - origin_]; }

    HWY_INLINE void add_spikes(const FilterTables& tables, std::int64_t slot, int source,
                               float count) {
        std::int64_t first = (slot + 1 - origin_) & -block_size;
        if (HWY_UNLIKELY(first + span_ + 2 * block_size > size_)) {
            const std::int64_t kept = std::max<std::int64_t>(written_ - first, 0);
            std::copy_n(&values_[first], kept, values_.get());
            std::fill(&values_[kept], values_.get() + written_, 0.0F);
            origin_ += first;
            first = 0;
        }
        const std::int64_t lead = slot + 1 - origin_ - first;
        const float* filter = &tables.filters[source * tables.stride + block_size - lead];
        float* values = &values_[first];
#pragma GCC unroll 4
        for (std::int64_t i = 0, span = span_; i < span; i += lanes) {
            const Floats filtered = hn::LoadU(floats, filter + i);
            hn::Store(hn::MulAdd(all(count), filtered, hn::Load(floats, values + i)), floats,
                      values + i);
        }
        written_ = first + span_;
    }

private:
    std::int64_t span_;  ///< The whole blocks that one spike adds to.
    std::int64_t size_;
    AlignedFloats values_;
    std::int64_t origin_ = 0;   ///< The slot of values_[0].
    std::int64_t written_ = 0;  ///< All values from here on are zero.
};

/// The first slot after `latest` in which the budget runs out; it becomes minus the hazard that is
/// left there. `drive` is Σ η from the slot after `latest`, and is zero from `count` slots on.
template <class Rate>
HWY_INLINE Spike scan(Rate rate, const FilterTables& tables, const float* drive, std::int64_t count,
                      Spike latest, double& budget, std::vector<float>& room) {
    const int neurons = tables.neurons;
    const auto spike_at = [&](int offset) {
        const int slot = latest.neuron + 1 + offset;
        return Spike{slot % neurons, latest.bin + slot / neurons};
    };
    const Floats most_hazard = all(tables.baselines.most_hazard());
    const float* baselines = tables.baselines_from(latest.bin, latest.neuron + 1, room);
    int offset = 0;
    for (; offset < count; offset += block_size, baselines += block_size) {
        if (offset > 0 && offset % FilterTables::stretch == 0) {
            baselines = tables.baselines_from(spike_at(offset).bin, spike_at(offset).neuron, room);
        }
        alignas(64) float hazards[block_size];
        for (int i = 0; i < block_size; i += lanes) {
            const Floats x =
                hn::LoadU(floats, drive + offset + i) + hn::LoadU(floats, baselines + i);
            hn::Store(hazard_of(rate, x, most_hazard), floats, hazards + i);
        }
        if (const double sum = block_sum(hazards); sum < budget) {
            budget -= sum;
        } else if (const int index = spend(hazards, 0, budget); index < block_size) {
            return spike_at(offset + index);
        }
    }
    const Spike silent = spike_at(offset);
    return tables.baselines.next_spike(silent.bin, silent.neuron, budget);
}

template <class Rate>
HWY_NOINLINE void run_one(Rate rate, const FilterTables& tables, Drive& drive, Trial& trial) {
    const int neurons = tables.neurons;
    std::int64_t silent_from = std::numeric_limits<std::int64_t>::min();
    const auto add = [&](const Spike& spike, std::int64_t count) HWY_ATTR {
        const std::int64_t slot = spike.bin * neurons + spike.neuron;
        if (slot >= silent_from) drive.clear(slot);
        drive.add_spikes(tables, slot, spike.neuron, static_cast<float>(count));
        silent_from = slot + 1 + tables.reach;
    };
    for (const Spike& spike : trial.history) add(spike, 1);

    Budgets budgets(trial.key);
    double budget = budgets.take();
    std::vector<float> room;
    for (Spike latest{neurons - 1, -1};;) {
        throw_if_stopped();
        const std::int64_t slot = latest.bin * neurons + latest.neuron + 1;
        const std::int64_t reach = std::max(slot, silent_from) - slot;
        latest =
            scan(rate, tables, reach > 0 ? drive.from(slot) : nullptr, reach, latest, budget, room);
        if (latest.bin >= trial.tally.end_bin()) return;
        std::int64_t count = 0;
        do {
            trial.tally.add({&latest, 1});
        } while (budgets.renew(budget, tables.baselines.has_counts(), ++count, trial));
        add(latest, count);
    }
}

template <class Rate>
void step(Rate rate, const FilterTables& tables, Position& position, double budget,
          const float* before, float* after) {
    thread_local std::vector<float> room;
    const Spike earlier = position.latest;
    budget -= position.hazard_left;
    if (budget > 0)
        position.latest = scan(rate, tables, before, tables.reach, earlier, budget, room);
    position.hazard_left = tables.baselines.has_counts() ? -budget : 0;
    const Spike next = position.latest;
    const std::int64_t span = tables.stride - 2 * block_size;
    const std::int64_t shift =
        std::min(next.bin - earlier.bin, span) * tables.neurons + next.neuron - earlier.neuron;
    const float* filter = &tables.filters[next.neuron * tables.stride + block_size];
    const std::int64_t kept = whole_blocks(std::max<std::int64_t>(span - shift, 0));
#pragma GCC unroll 4
    for (std::int64_t i = 0; i < kept; i += lanes) {
        hn::Store(hn::LoadU(floats, before + shift + i) + hn::Load(floats, filter + i), floats,
                  after + i);
    }
    for (std::int64_t i = kept; i < span; i += lanes) {
        hn::Store(hn::Load(floats, filter + i), floats, after + i);
    }
}

}  // namespace

void run_table(const FilterTables& tables, std::span<Trial> trials) {
    Drive drive(tables);
    vector_rates::with_rate(tables.baselines.rate(), [&](auto rate) HWY_ATTR {
        for (Trial& trial : trials) run_one(rate, tables, drive, trial);
    });
}

void step_table(const FilterTables& tables, Position& position, double budget, const float* before,
                float* after) {
    vector_rates::with_rate(tables.baselines.rate(), [&](auto rate) HWY_ATTR {
        step(rate, tables, position, budget, before, after);
    });
}

}  // namespace hawkesweep::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::kernels {

HWY_EXPORT(run_table);
HWY_EXPORT(step_table);

void next_spike(const FilterTables& tables, Position& position, double budget, const float* before,
                float* after) {
    HWY_DYNAMIC_DISPATCH(step_table)(tables, position, budget, before, after);
}

void run_trials(const FilterTables& tables, std::span<Trial> trials) {
    HWY_DYNAMIC_DISPATCH(run_table)(tables, trials);
}

}  // namespace hawkesweep::kernels
#endif

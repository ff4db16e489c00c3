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
        : tables_(tables),
          span_(tables.stride - block_size),
          size_(2 * span_ + 1024),
          values_(aligned_floats(size_)) {}

    /// Forgets every spike, and takes `slot` as the present.
    void clear(std::int64_t slot) {
        std::fill_n(values_.get(), written_, 0.0F);
        written_ = 0;
        origin_ = slot;
    }

    /// The block from `slot` on, which is neither in the past nor out of the latest spike's reach.
    const float* from(std::int64_t slot) const { return &values_[slot - origin_]; }

    void add_spike(std::int64_t slot, int source) {
        std::int64_t first = (slot + 1 - origin_) / block_size * block_size;
        if (first + span_ + 2 * block_size > size_) {
            const std::int64_t kept = std::max<std::int64_t>(written_ - first, 0);
            std::copy_n(&values_[first], kept, values_.get());
            std::fill(&values_[kept], values_.get() + written_, 0.0F);
            origin_ += first;
            first = 0;
        }
        const std::int64_t lead = slot + 1 - origin_ - first;
        const float* filter = &tables_.filters[source * tables_.stride + block_size - lead];
        float* values = &values_[first];
        for (std::int64_t i = 0, span = span_; i < span; i += lanes) {
            hn::Store(hn::Load(floats, values + i) + hn::LoadU(floats, filter + i), floats,
                      values + i);
        }
        written_ = first + span_;
    }

private:
    const FilterTables& tables_;
    std::int64_t span_;  ///< The whole blocks that one spike adds to.
    std::int64_t size_;
    AlignedFloats values_;
    std::int64_t origin_ = 0;   ///< The slot of values_[0].
    std::int64_t written_ = 0;  ///< All values from here on are zero.
};

HWY_INLINE int a_block_later(int neuron, int neurons, int neurons_per_block) {
    neuron += neurons_per_block;
    return neuron >= neurons ? neuron - neurons : neuron;
}

/// The first slot after a spike of `neuron` in bin 0 in which the budget runs out. `drive` is Σ η
/// from the slot after that spike, and is zero from `count` slots on.
HWY_INLINE Spike scan(const FilterTables& tables, const float* drive, std::int64_t count,
                      int neuron, double budget) {
    const int neurons = tables.neurons;
    const int neurons_per_block = block_size % neurons;
    const auto spike_at = [&](int offset) {
        return Spike{(neuron + 1 + offset) % neurons, (neuron + 1 + offset) / neurons};
    };
    int offset = 0;
    for (int first = neuron + 1; offset < count; offset += block_size) {
        alignas(64) float hazards[block_size];
        for (int i = 0; i < block_size; i += lanes) {
            const Floats log2_hazard = hn::LoadU(floats, drive + offset + i) +
                                       hn::LoadU(floats, &tables.baselines[first + i]);
            hn::Store(hazard_of(log2_hazard), floats, hazards + i);
        }
        if (const double sum = block_sum(hazards); sum < budget) {
            budget -= sum;
        } else if (const int index = spend(hazards, 0, budget); index < block_size) {
            return spike_at(offset + index);
        }
        first = a_block_later(first, neurons, neurons_per_block);
    }
    const Spike silent = spike_at(offset);
    return tables.silence.next_spike(silent.bin, silent.neuron, budget);
}

void run_one(const FilterTables& tables, Drive& drive, Trial& trial) {
    const int neurons = tables.neurons;
    std::int64_t silent_from = std::numeric_limits<std::int64_t>::min();
    const auto add = [&](const Spike& spike) {
        const std::int64_t slot = spike.bin * neurons + spike.neuron;
        if (slot >= silent_from) drive.clear(slot);
        drive.add_spike(slot, spike.neuron);
        silent_from = slot + 1 + tables.reach;
    };
    for (const Spike& spike : trial.history) add(spike);

    Budgets budgets(trial.key);
    for (Spike latest{neurons - 1, -1};;) {
        throw_if_stopped();
        const std::int64_t slot = latest.bin * neurons + latest.neuron + 1;
        const std::int64_t count = std::max(slot, silent_from) - slot;
        const Spike next = scan(tables, count > 0 ? drive.from(slot) : nullptr, count,
                                latest.neuron, budgets.take());
        latest = {next.neuron, latest.bin + next.bin};
        if (latest.bin >= trial.tally.end_bin()) return;
        trial.tally.add({&latest, 1});
        add(latest);
    }
}

}  // namespace

void run_table(const FilterTables& tables, std::span<Trial> trials) {
    Drive drive(tables);
    for (Trial& trial : trials) run_one(tables, drive, trial);
}

Spike step_table(const FilterTables& tables, int neuron, double budget, const float* before,
                 float* after, Outlook& outlook) {
    const int neurons = tables.neurons;
    const Spike next = scan(tables, before, tables.reach, neuron, budget);
    const std::int64_t span = tables.stride - 2 * block_size;
    const std::int64_t shift = std::min(next.bin, span) * neurons + next.neuron - neuron;
    const float* filter = &tables.filters[next.neuron * tables.stride + block_size];
    const int neurons_per_block = block_size % neurons;
    Floats sums[2][parts];
    for (auto& sum : sums) std::fill_n(sum, parts, hn::Zero(floats));
    int first = next.neuron + 1;
    for (std::int64_t block = 0; block < span; block += block_size) {
        const float* kept = before + std::min(block + shift, span);  // zeros from `span` on
        for (int p = 0; p < parts; ++p) {
            const std::int64_t i = block + p * lanes;
            const Floats drive = hn::LoadU(floats, kept + p * lanes) + hn::Load(floats, filter + i);
            hn::Store(drive, floats, after + i);
            const Floats finite = hn::Max(drive, all(-16));
            sums[0][p] += finite;
            // A float's bits are nearly its logarithm, which is exact enough for a ranking.
            const Floats log2_hazard =
                finite + hn::LoadU(floats, &tables.baselines[first + p * lanes]);
            const Floats bits = hn::MulAdd(hn::Clamp(log2_hazard, all(-100), all(0)), all(0x1p23F),
                                           all(127 * 0x1p23F));
            sums[1][p] += hn::BitCast(floats, hn::NearestInt(bits));
        }
        first = a_block_later(first, neurons, neurons_per_block);
    }
    const auto total = [](const Floats(&sum)[parts]) HWY_ATTR {
        alignas(64) float block[block_size];
        for (int p = 0; p < parts; ++p) hn::Store(sum[p], floats, block + p * lanes);
        return block_sum(block);
    };
    outlook = {total(sums[0]), total(sums[1])};
    return next;
}

}  // namespace hawkesweep::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::kernels {

HWY_EXPORT(run_table);
HWY_EXPORT(step_table);

Spike next_spike(const FilterTables& tables, int neuron, double budget, const float* before,
                 float* after, Outlook& outlook) {
    return HWY_DYNAMIC_DISPATCH(step_table)(tables, neuron, budget, before, after, outlook);
}

void run_trials(const FilterTables& tables, std::span<Trial> trials) {
    HWY_DYNAMIC_DISPATCH(run_table)(tables, trials);
}

}  // namespace hawkesweep::kernels
#endif

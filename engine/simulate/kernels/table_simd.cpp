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

/// The first slot in which the budget runs out, from `slot` on. It may be a block past `end`.
std::int64_t scan(const FilterTables& tables, const Drive& drive, std::int64_t slot, int neuron,
                  std::int64_t end, double& budget) {
    const int neurons_per_block = block_size % tables.neurons;
    for (; slot < end; slot += block_size) {
        alignas(64) float hazards[block_size];
        for (int i = 0; i < block_size; i += lanes) {
            const Floats log2_hazard = hn::LoadU(floats, drive.from(slot) + i) +
                                       hn::LoadU(floats, &tables.baselines[neuron + i]);
            hn::Store(hazard_of(log2_hazard), floats, hazards + i);
        }
        if (const double sum = block_sum(hazards); sum < budget) {
            budget -= sum;
        } else if (const int index = spend(hazards, 0, budget); index < block_size) {
            return slot + index;
        }
        neuron += neurons_per_block;
        if (neuron >= tables.neurons) neuron -= tables.neurons;
    }
    return slot;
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
        double budget = budgets.take();
        const std::int64_t slot = scan(tables, drive, latest.bin * neurons + latest.neuron + 1,
                                       latest.neuron + 1, silent_from, budget);
        latest = {static_cast<int>(slot % neurons), slot / neurons};
        if (budget > 0) latest = tables.silence.next_spike(latest.bin, latest.neuron, budget);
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

}  // namespace hawkesweep::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::kernels {

HWY_EXPORT(run_table);

void run_trials(const FilterTables& tables, std::span<Trial> trials) {
    HWY_DYNAMIC_DISPATCH(run_table)(tables, trials);
}

}  // namespace hawkesweep::kernels
#endif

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

/// Finding a spike is one long chain of dependent instructions, so several trials take turns.
constexpr int most_in_turn = 20;
constexpr std::int64_t bytes_in_turn = 32'768;  ///< Of the slots in reach: the first-level cache.
constexpr std::size_t spikes_per_report = 64;
constexpr float most_ranked_count = 16;  ///< An outlook counts a higher mean as this.

/// Σ η for the slots ahead, in a buffer that slides along the trial.
class Drive {
public:
    explicit Drive(const FilterTables& tables)
        : span_(tables.stride - block_size),
          size_(2 * span_ + 2 * FilterTables::stretch),
          values_(aligned_floats(size_)) {}

    /// Forgets every spike, and takes `slot` as the present.
    void clear(std::int64_t slot) {
        std::fill_n(values_.get(), written_, 0.0F);
        written_ = 0;
        origin_ = slot;
    }

    /// The slots from `slot` on, which is neither in the past nor past those that are scanned.
    const float* from(std::int64_t slot) const { return &values_[slot - origin_]; }

    HWY_INLINE void add_spikes(const FilterTables& tables, std::int64_t slot, int source,
                               float count) {
        std::int64_t first = (slot + 1 - origin_) & -block_size;
        if (HWY_UNLIKELY(first + span_ + FilterTables::stretch > size_)) {
            const std::int64_t kept = std::max<std::int64_t>(written_ - first, 0);
            std::copy_n(&values_[first], kept, values_.get());
            std::fill(&values_[kept], values_.get() + written_, 0.0F);
            origin_ += first;
            first = 0;
        }
        const std::int64_t lead = slot + 1 - origin_ - first;
        const float* filter = &tables.filters[source * tables.stride + block_size - lead];
        float* values = &values_[first];
        for (std::int64_t block = 0, span = span_; block < span; block += block_size) {
            for (std::int64_t i = block; i < block + block_size; i += lanes) {
                hn::Store(hn::MulAdd(all(count), hn::LoadU(floats, filter + i),
                                     hn::Load(floats, values + i)),
                          floats, values + i);
            }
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

/// Spends a budget on the blocks of one stretch of slots.
struct Scan {
    alignas(64) float hazards[block_size];  ///< Of the latest block.
    const float* drive;
    const float* baselines;
    double budget;
    double budget_before;  ///< On entering the latest block.
    int passed;            ///< Slots.
    int length;

    /// Returns whether the budget or the stretch is at its end.
    template <class Rate>
    HWY_INLINE bool take_block(Rate rate, Floats most_hazard) {
        const int first = passed;
        for (int i = 0; i < block_size; i += lanes) {
            const Floats x =
                hn::LoadU(floats, drive + first + i) + hn::LoadU(floats, baselines + first + i);
            hn::Store(hazard_of(rate, x, most_hazard), floats, hazards + i);
        }
        budget_before = budget;
        budget -= block_sum(hazards);
        passed = first + block_size;
        return static_cast<int>(budget <= 0) | static_cast<int>(passed >= length);
    }

    /// Returns whether the budget ran out. If so, that was in the last of the slots passed.
    HWY_INLINE bool settle() {
        if (HWY_UNLIKELY(budget > 0)) return false;
        const int index = spend_without_branches(hazards, budget_before);
        budget = budget_before;
        if (HWY_UNLIKELY(index == block_size)) return false;  // only by rounding
        passed += index + 1 - block_size;
        return true;
    }
};

/// One trial under way.
class Walker {
public:
    explicit Walker(const FilterTables& tables) : tables_(tables), drive_(tables) {}

    Scan scan;

    /// Each of these two returns whether the trial goes on, with a stretch to scan.
    bool start(Trial& trial) {
        trial_ = &trial;
        budgets_ = Budgets(trial.key);
        silent_from_ = std::numeric_limits<std::int64_t>::min();
        for (const Spike& spike : trial.history) {
            const std::int64_t slot = spike.bin * tables_.neurons + spike.neuron;
            if (slot >= silent_from_) drive_.clear(slot);
            drive_.add_spikes(tables_, slot, spike.neuron, 1);
            silent_from_ = slot + 1 + tables_.scanned;
        }
        scan.budget = budgets_.take();
        slot_ = 0;
        return go_on({0, 0});
    }

    HWY_INLINE bool end_stretch() {
        const bool spiked = scan.settle();
        slot_ += scan.passed;
        const Spike last = spike_in(slot_ - 1);
        if (HWY_LIKELY(spiked) && !fire(last)) return false;
        return go_on({last.neuron + 1, last.bin});
    }

private:
    HWY_INLINE Spike spike_in(std::int64_t slot) const {
        if (tables_.neurons == 1) return {0, slot};
        return {static_cast<int>(slot % tables_.neurons), slot / tables_.neurons};
    }

    /// The budget ran out in the slot before slot_. Returns whether the trial goes on.
    HWY_INLINE bool fire(Spike spike) {
        std::int64_t count = 0;
        do {
            spikes_[spike_count_++] = spike;
            if (HWY_UNLIKELY(spike_count_ == spikes_per_report)) report();
        } while (budgets_.renew(scan.budget, tables_.baselines.has_counts(), ++count, *trial_));
        if (HWY_UNLIKELY(spike.bin >= trial_->tally.end_bin())) {
            report();
            return false;
        }
        drive_.add_spikes(tables_, slot_ - 1, spike.neuron, static_cast<float>(count));
        silent_from_ = slot_ + tables_.scanned;
        return true;
    }

    /// `next` is slot_, though its neuron may be one past the last.
    HWY_INLINE bool go_on(Spike next) {
        if (HWY_UNLIKELY(slot_ >= silent_from_)) {
            const Spike from = spike_in(slot_);
            next = tables_.baselines.next_spike(from.bin, from.neuron, scan.budget);
            slot_ = std::min(next.bin, trial_->tally.end_bin()) * tables_.neurons + next.neuron + 1;
            drive_.clear(slot_ - 1);
            if (!fire(next)) return false;
            ++next.neuron;
        }
        scan.drive = drive_.from(slot_);
        scan.baselines = tables_.baselines_from(next.bin, next.neuron, room_);
        scan.passed = 0;
        scan.length = std::min<std::int64_t>(silent_from_ - slot_, FilterTables::stretch);
        return true;
    }

    void report() {
        throw_if_stopped();
        trial_->tally.add({spikes_, spike_count_});
        spike_count_ = 0;
    }

    const FilterTables& tables_;
    Drive drive_;
    Trial* trial_ = nullptr;
    std::int64_t slot_ = 0;  ///< The first of the stretch.
    std::int64_t silent_from_ = 0;
    std::size_t spike_count_ = 0;
    std::vector<float> room_;
    Budgets budgets_;
    Spike spikes_[spikes_per_report];
};

/// Gives each walker a block in turn, until some have ended their stretches. Lists those.
template <class Rate>
HWY_NOINLINE int scan_in_turn(Rate rate, float most_hazard, std::span<Walker* const> walkers,
                              Walker** ended) {
    int count = 0;
    while (count == 0) {
        for (Walker* walker : walkers) {
            ended[count] = walker;
            count += walker->scan.take_block(rate, all(most_hazard));
        }
    }
    return count;
}

/// Moves to the slot in which the budget runs out.
template <class Rate>
HWY_INLINE void find_spike(Rate rate, const FilterTables& tables, const float* drive,
                           Position& position, double budget, std::vector<float>& room) {
    const auto move = [&](std::int64_t slots) {
        const std::int64_t slot = position.latest.neuron + slots;
        position.latest = {static_cast<int>(slot % tables.neurons),
                           position.latest.bin + slot / tables.neurons};
    };
    Scan scan{.budget = budget};
    bool spiked = false;
    for (std::int64_t done = 0; !spiked && done < tables.reach; done += scan.passed) {
        move(1);
        scan.drive = drive + done;
        scan.baselines = tables.baselines_from(position.latest.bin, position.latest.neuron, room);
        scan.passed = 0;
        scan.length = std::min<std::int64_t>(tables.reach - done, FilterTables::stretch);
        while (!scan.take_block(rate, all(tables.baselines.most_hazard()))) continue;
        spiked = scan.settle();
        move(scan.passed - 1);
    }
    if (!spiked) {
        move(1);
        position.latest =
            tables.baselines.next_spike(position.latest.bin, position.latest.neuron, scan.budget);
    }
    position.hazard_left = tables.baselines.has_counts() ? -scan.budget : 0;
}

/// A hazard, exact enough for a ranking.
template <class Rate>
HWY_INLINE Floats rough_hazard(Rate rate, Floats x, Floats most_hazard) {
    return hazard_of(rate, x, most_hazard);
}

/// A float's bits are nearly its logarithm.
HWY_INLINE Floats rough_hazard(vector_rates::Exp /*rate*/, Floats x, Floats most_hazard) {
    const Floats bits =
        hn::MulAdd(hn::Clamp(x, all(-100), all(100)), all(0x1p23F), all(127 * 0x1p23F));
    return hn::Min(hn::BitCast(floats, hn::NearestInt(bits)), most_hazard);
}

template <class Rate>
Outlook step(Rate rate, const FilterTables& tables, Position& position, double budget,
             const float* before, float* after) {
    thread_local std::vector<float> room;
    const Spike earlier = position.latest;
    if (budget <= position.hazard_left) {
        position.hazard_left -= budget;
    } else {
        find_spike(rate, tables, before, position, budget - position.hazard_left, room);
    }
    const Spike next = position.latest;
    const std::int64_t span = tables.stride - 2 * block_size;
    const std::int64_t shift =
        std::min(next.bin - earlier.bin, span) * tables.neurons + next.neuron - earlier.neuron;
    const float* filter = &tables.filters[next.neuron * tables.stride + block_size];
    const Floats most_hazard = all(tables.baselines.has_counts() ? most_ranked_count : 1);
    Floats sums[2][parts];
    for (auto& sum : sums) std::fill_n(sum, parts, hn::Zero(floats));
    for (std::int64_t first = 0; first < span; first += FilterTables::stretch) {
        const std::int64_t slot = next.neuron + 1 + first;
        const float* baselines =
            first == 0 ? tables.baselines_from(next.bin, next.neuron + 1, room)
                       : tables.baselines_from(next.bin + slot / tables.neurons,
                                               static_cast<int>(slot % tables.neurons), room);
        const std::int64_t end = std::min(span, first + FilterTables::stretch);
        for (std::int64_t block = first; block < end; block += block_size) {
            const float* kept = before + std::min(block + shift, span);  // zeros from `span` on
            for (int p = 0; p < parts; ++p) {
                const std::int64_t i = block + p * lanes;
                const Floats drive =
                    hn::LoadU(floats, kept + p * lanes) + hn::Load(floats, filter + i);
                hn::Store(drive, floats, after + i);
                const Floats finite = hn::Max(drive, all(-16));
                sums[0][p] += finite;
                sums[1][p] += rough_hazard(rate, finite + hn::LoadU(floats, baselines + i - first),
                                           most_hazard);
            }
        }
    }
    const auto total = [](const Floats(&sum)[parts]) HWY_ATTR {
        alignas(64) float block[block_size];
        for (int p = 0; p < parts; ++p) hn::Store(sum[p], floats, block + p * lanes);
        return block_sum(block);
    };
    return {total(sums[0]), total(sums[1])};
}

}  // namespace

void run_table(const FilterTables& tables, std::span<Trial> trials) {
    const auto in_turn =
        std::clamp<std::int64_t>(bytes_in_turn / (tables.stride * sizeof(float)), 1,
                                 std::clamp<std::int64_t>(std::ssize(trials), 1, most_in_turn));
    std::vector<Walker> walkers;
    walkers.reserve(in_turn);
    std::vector<Walker*> active;
    auto waiting = trials.begin();
    const auto start_next = [&](Walker& walker) HWY_ATTR {
        while (waiting != trials.end()) {
            if (walker.start(*waiting++)) return true;
        }
        return false;
    };
    while (std::ssize(walkers) < in_turn && start_next(walkers.emplace_back(tables))) {
        active.push_back(&walkers.back());
    }
    while (!active.empty()) {
        Walker* ended[most_in_turn + 1];
        const int count = vector_rates::with_rate(tables.baselines.rate(), [&](auto rate) HWY_ATTR {
            return scan_in_turn(rate, tables.baselines.most_hazard(), active, ended);
        });
        for (Walker* walker : std::span(ended, count)) {
            if (!walker->end_stretch() && !start_next(*walker)) std::erase(active, walker);
        }
    }
}

Outlook step_table(const FilterTables& tables, Position& position, double budget,
                   const float* before, float* after) {
    return vector_rates::with_rate(tables.baselines.rate(), [&](auto rate) HWY_ATTR {
        return step(rate, tables, position, budget, before, after);
    });
}

}  // namespace hawkesweep::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::kernels {

HWY_EXPORT(run_table);
HWY_EXPORT(step_table);

Outlook next_spike(const FilterTables& tables, Position& position, double budget,
                   const float* before, float* after) {
    return HWY_DYNAMIC_DISPATCH(step_table)(tables, position, budget, before, after);
}

void run_trials(const FilterTables& tables, std::span<Trial> trials) {
    HWY_DYNAMIC_DISPATCH(run_table)(tables, trials);
}

}  // namespace hawkesweep::kernels
#endif

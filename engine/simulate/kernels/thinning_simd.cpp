#include <bit>
#include <limits>
#include <utility>

#include "core/stop.hpp"
#include "simulate/kernels/thinning.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulate/kernels/thinning_simd.cpp"
#include <hwy/foreach_target.h>

#include "simulate/kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::kernels::HWY_NAMESPACE {
namespace {

constexpr int trials_at_once = 32;
constexpr int steps_per_chunk = Budgets::batch;
constexpr int steps_per_look = 8;
constexpr std::int64_t spike_stride = steps_per_chunk + 4;  ///< The 4 spread lanes over the cache.
constexpr int unrolled = lanes > 1 ? 16 : 1;

/// One number for each lane.
template <class T>
struct alignas(64) Column : std::array<T, trials_at_once> {
    HWY_INLINE auto get(int lane) const {
        return hn::Load(hn::Rebind<T, decltype(floats)>(), this->data() + lane);
    }

    template <class V>
    HWY_INLINE void put(int lane, V value) {
        hn::Store(value, hn::Rebind<T, decltype(floats)>(), this->data() + lane);
    }
};

/// A bit for each lane.
using LaneSet = std::uint32_t;

HWY_INLINE LaneSet set_of(hn::Mask<decltype(floats)> mask) {
    std::array<std::uint8_t, 8> bits{};
    hn::StoreMaskBits(floats, mask, bits.data());
    return bits[0] | bits[1] << 8;
}

template <class Test>
HWY_INLINE LaneSet lanes_where(const Test& test) {
    LaneSet set = 0;
#pragma GCC unroll 4
    for (int lane = 0; lane < trials_at_once; lane += lanes)
        set |= set_of(hn::RebindMask(floats, test(lane))) << lane;
    return set;
}

/// A step waits for two hazards in turn, so what counts is how soon one is known.
template <class Rate>
HWY_INLINE Floats prompt_hazard(Rate rate, Floats drive, Floats most_hazard) {
    return hazard_of(rate, drive, most_hazard);
}

/// The series of two_to_the(), summed as a tree. Above most_hazard all hazards act alike.
HWY_INLINE Floats prompt_hazard(vector_rates::Exp /*rate*/, Floats drive, Floats /*most_hazard*/) {
    constexpr auto terms = [] {
        std::array<double, 7> made{1};
        for (int n = 1; n < 7; ++n) made[n] = made[n - 1] * std::numbers::ln2 / n;
        return made;
    }();
    const auto term = [&](int n) HWY_ATTR { return all(static_cast<float>(terms[n])); };
    const Floats x = hn::Clamp(drive, all(-125), all(astronomic_log2_hazard));
    const Floats f = x - hn::Round(x);
    const Floats square = f * f;
    const auto pair = [&](int n) HWY_ATTR { return hn::MulAdd(f, term(n + 1), term(n)); };
    const Floats series = hn::MulAdd(hn::MulAdd(square, term(6), pair(4)), square * square,
                                     hn::MulAdd(pair(2), square, pair(0)));
    const Ints exponent = hn::ShiftLeft<23>(hn::BitCast(ints, x + all(0x1.8p23F)));
    return hn::BitCast(floats, hn::BitCast(ints, series) + exponent);
}

class Lanes {
public:
    Lanes(const ThinningTables& tables, int count)
        : tables_(tables),
          spikes_(count * spike_stride),
          same_baselines_(tables.baselines.frames() == 1 &&
                          lanes % tables.baselines.neurons() == 0),
          per_neuron_((1 << 16) / tables.baselines.neurons() + 1) {
        const int stride = 2 * (tables.span + block_size);
        drives_ = aligned_floats(count * stride);
        // Idle lanes go on with the others, harmlessly and unread.
        for (int lane = 0; lane < trials_at_once; ++lane) {
            from_[lane] = first_[lane] = block_size + lane % count * stride;
        }
    }

    void run(std::span<Trial> trials) {
        for (auto waiting = trials.begin();;) {
            while (~active_ != 0 && waiting != trials.end()) {
                start(std::countr_one(active_), *waiting++);
            }
            if (active_ == 0) return;
            throw_if_stopped();
            for (LaneSet set = active_; set != 0; set &= set - 1) draw(std::countr_zero(set));
            constexpr auto horizons = ThinningTables::horizons;
            if (tables_.horizon == horizons[0]) run_chunk<horizons[0]>();
            if (tables_.horizon == horizons[1]) run_chunk<horizons[1]>();
            if (tables_.horizon == horizons[2]) run_chunk<horizons[2]>();
            if (tables_.horizon == horizons[3]) run_chunk<horizons[3]>();
            for (LaneSet set = active_; set != 0; set &= set - 1) report(std::countr_zero(set));
        }
    }

private:
    void start(int lane, Trial& trial) {
        const int neurons = tables_.baselines.neurons();
        active_ |= LaneSet{1} << lane;
        trials_[lane] = &trial;
        draws_[lane] = 0;
        float* drive = &drives_[first_[lane]];
        std::fill_n(drive, tables_.span, 0.0F);
        for (const auto [neuron, bin] : trial.history) {
            const float* filter = &tables_.filters[neuron * tables_.span];
            const std::int64_t age = -bin * neurons - neuron - 1;
            for (std::int64_t i = age; i < tables_.span; ++i) drive[i - age] += filter[i];
        }
        float peak = -std::numeric_limits<float>::infinity();
        for (int i = 0; i < tables_.horizon; ++i) {
            peak = std::max(peak, drive[i] + tables_.slot_baselines[i]);
        }
        peak_[lane] = peak;
        place(lane, {neurons - 1, -1}, 0);
        most_in_slot_[lane] = static_cast<int>(std::min<std::int64_t>(
            tables_.baselines.has_counts() ? trial.tally.most_in_bin() : 1, 1 << 30));
    }

    /// Makes `slot` the lane's present one, with the hazard that is left there.
    void place(int lane, Spike slot, float rest) {
        const int neurons = tables_.baselines.neurons();
        const int period_bins = tables_.period / neurons;
        origin_[lane] = slot.bin;
        bin_[lane] = 0;
        neuron_[lane] = slot.neuron;
        phase_[lane] =
            static_cast<int>((slot.bin + period_bins) % period_bins) * neurons + slot.neuron;
        age_[lane] = 0;
        in_slot_[lane] = 1;
        rest_[lane] = rest;
    }

    void note_end(int lane) {
        const std::int64_t last = trials_[lane]->tally.end_bin() - 1 - origin_[lane];
        last_bin_[lane] = static_cast<int>(std::clamp<std::int64_t>(last, -1, 1 << 30));
    }

    void draw(int lane) {
        float numbers[steps_per_chunk];
        Budgets::make_batch(trials_[lane]->key, draws_[lane], numbers);
        draws_[lane] += steps_per_chunk;
#pragma GCC unroll 16
        for (int step = 0; step < steps_per_chunk; ++step) budgets_[step][lane] = numbers[step];
        next_spike_[lane] = &spikes_[lane * spike_stride];
        note_end(lane);
    }

    void report(int lane) {
        Tally& tally = trials_[lane]->tally;
        tally.add({&spikes_[lane * spike_stride], next_spike_[lane]});
        origin_[lane] += std::exchange(bin_[lane], 0);
        if (origin_[lane] >= tally.end_bin()) active_ &= ~(LaneSet{1} << lane);
    }

    /// Lanes that have passed their end need not wait for that of the chunk.
    void report_ended() {
        LaneSet ended =
            lanes_where([&](int lane) HWY_ATTR { return bin_.get(lane) > last_bin_.get(lane); });
        for (ended &= active_; ended != 0; ended &= ended - 1) report(std::countr_zero(ended));
    }

    template <int horizon>
    void run_chunk() {
        for (int step = 0; step < steps_per_chunk && active_ != 0; ++step) {
            const LaneSet spiked = vector_rates::with_rate(
                tables_.baselines.rate(), [&](auto rate) HWY_ATTR { return thin(rate, step); });
            if (same_baselines_) {
                follow<horizon, true>(spiked);
            } else {
                follow<horizon, false>(spiked);
            }
            if (step % steps_per_look == steps_per_look - 1) report_ended();
        }
    }

    /// Moves each lane to its next candidate, and returns those in which that is a spike.
    template <class Rate>
    HWY_NOINLINE LaneSet thin(Rate rate, int step) {
        const int end = std::bit_width(active_);
        const Floats most_hazard = all(tables_.baselines.most_hazard());
        for (int lane = 0; lane < end; lane += lanes) {
            propose(lane, budgets_[step].get(lane),
                    prompt_hazard(rate, peak_.get(lane), most_hazard));
        }
        const float* baselines = tables_.slot_baselines.data();
        const float* before = drives_.get() - 1;
        for (int first = 0; first < end; first += 4) {
#pragma GCC unroll 4
            for (int lane = first; lane < first + 4; ++lane)
                drive_[lane] = before[from_[lane]] + baselines[phase_[lane]];
        }
        LaneSet spiked = 0;
        for (int lane = 0; lane < end; lane += lanes) {
            spiked |= decide(lane, prompt_hazard(rate, drive_.get(lane), most_hazard)) << lane;
        }
        return spiked & active_;
    }

    /// Spends a budget on the rest of the present slot, and then on the bound in slot after slot.
    /// What is left on entering the last of them is the candidate's mark.
    HWY_INLINE void propose(int lane, Floats budget, Floats bound) {
        const Floats longest = all(static_cast<float>(tables_.longest_jump));
        const Floats later = budget - rest_.get(lane);
        bound = hn::Max(bound, all(negligible_hazard));
        const Floats passed = hn::Min(later / bound, longest);
        const auto stays = later < hn::Zero(floats);
        // A mark of 0 is no candidate: the budget outlasts the jump.
        const Floats mark =
            hn::IfThenElseZero(passed < longest, hn::NegMulAdd(hn::Floor(passed), bound, later));
        const Ints jump =
            hn::NearestInt(hn::IfThenZeroElse(stays, hn::Min(hn::Floor(passed) + all(1), longest)));
        mark_.put(lane, hn::IfThenElse(stays, budget, mark));
        jump_.put(lane, jump);

        const Ints age = age_.get(lane) + jump;
        age_.put(lane, hn::Min(age, hn::Set(ints, 1 << 30)));  // an idle lane's never ends
        from_.put(lane, first_.get(lane) + hn::Min(age, hn::Set(ints, tables_.span + 1)));
        const Ints phase = phase_.get(lane) + jump;
        const Ints period = hn::Set(ints, tables_.period);
        phase_.put(lane, phase - hn::IfThenZeroElse(phase < period, period));
    }

    /// A candidate is a spike if its mark lies within its slot's hazard.
    HWY_INLINE LaneSet decide(int lane, Floats hazard) {
        const Ints jump = jump_.get(lane);
        const auto stays = jump == hn::Zero(ints);
        const Floats mark = mark_.get(lane);
        const Floats rest =
            hn::IfThenElse(hn::RebindMask(floats, stays), rest_.get(lane), hazard) - mark;
        const auto spiked = hn::And(mark > all(negligible_hazard), rest > hn::Zero(floats));
        const Ints in_slot = hn::IfThenElseZero(stays, in_slot_.get(lane)) + hn::Set(ints, 1);
        const auto has_room = hn::RebindMask(floats, in_slot < most_in_slot_.get(lane));
        in_slot_.put(lane, in_slot);
        rest_.put(lane, hn::IfThenElseZero(hn::And(spiked, has_room), rest));
        age_.put(lane, hn::IfThenZeroElse(hn::RebindMask(ints, spiked), age_.get(lane)));

        const int neurons = tables_.baselines.neurons();
        const Ints slot = neuron_.get(lane) + jump;
        const Ints bins = hn::ShiftRight<16>(slot * hn::Set(ints, per_neuron_));
        const Ints neuron = slot - bins * hn::Set(ints, neurons);
        neuron_.put(lane, neuron);
        bin_.put(lane, bin_.get(lane) + bins);
        return set_of(spiked);
    }

    /// Adds the filters of the spikes, and finds each lane's highest drive within the horizon.
    template <int horizon, bool same_baselines>
    HWY_NOINLINE void follow(LaneSet spiked) {
        float* const drives = drives_.get();
        const float* baselines = tables_.slot_baselines.data() + 1;
        const auto find_peak = [&](std::size_t lane, Floats same, const auto& drive_at) HWY_ATTR {
            const float* baseline = baselines + phase_[lane];
            Floats peaks[2];
#pragma GCC unroll unrolled
            for (int v = 0; v < horizon / lanes; ++v) {
                Floats x = drive_at(v);
                if (!same_baselines) x += hn::LoadU(floats, baseline + v * lanes);
                peaks[v % 2] = v < 2 ? x : hn::Max(peaks[v % 2], x);
            }
            const Floats peak = hn::Max(peaks[0], peaks[1]);
            peak_[lane] = hn::GetLane(hn::MaxOfLanes(floats, same_baselines ? peak + same : peak));
        };
        const int silent_age = tables_.span + 3 * tables_.longest_jump;
        for (LaneSet set = active_ & ~spiked; set != 0; set &= set - 1) {
            const std::size_t lane = std::countr_zero(set);
            if (HWY_UNLIKELY(age_[lane] > silent_age)) {
                skip_silence(lane);
                spiked |= LaneSet{1} << lane;
            }
            const float* from = drives + from_[lane];
            find_peak(lane, hn::LoadU(floats, baselines + phase_[lane]),
                      [&](int v) HWY_ATTR { return hn::LoadU(floats, from + v * lanes); });
        }

        // Neuron by neuron, so that the start of its filters can stay in registers.
        const std::int64_t span = tables_.span;
        for (int neuron = 0; spiked != 0; ++neuron) {
            const float* filter = &tables_.filters[neuron * span];
            Floats start[horizon / lanes];
#pragma GCC unroll unrolled
            for (int v = 0; v < horizon / lanes; ++v)
                start[v] = hn::Load(floats, filter + v * lanes);
            const Floats same = hn::LoadU(floats, baselines + neuron);
            LaneSet set = spiked & lanes_where([&](int lane) HWY_ATTR {
                              return neuron_.get(lane) == hn::Set(ints, neuron);
                          });
            for (spiked &= ~set; set != 0; set &= set - 1) {
                const std::size_t lane = std::countr_zero(set);
                Spike* spike = next_spike_[lane]++;
                spike->neuron = neuron;
                spike->bin = origin_[lane] + bin_[lane];
                float* to = drives + first_[lane];
                const float* from = drives + from_[lane];
                const auto moved = [&](std::int64_t i, Floats added) HWY_ATTR {
                    const Floats drive = hn::LoadU(floats, from + i) + added;
                    hn::Store(drive, floats, to + i);
                    return drive;
                };
                find_peak(lane, same, [&](int v) HWY_ATTR { return moved(v * lanes, start[v]); });
                if (HWY_LIKELY(span == horizon)) continue;
                for (std::int64_t block = horizon; block < span; block += block_size) {
                    for (int p = 0; p < parts; ++p)
                        moved(block + p * lanes, hn::Load(floats, filter + block + p * lanes));
                }
            }
        }
    }

    /// Goes to the next spike of a lane that has none within the history length.
    HWY_NOINLINE void skip_silence(int lane) {
        float numbers[Budgets::batch];
        Budgets::make_batch(trials_[lane]->key, draws_[lane], numbers);
        draws_[lane] += Budgets::batch;
        double budget = numbers[0];
        const Spike next =
            tables_.baselines.next_spike(origin_[lane] + bin_[lane], neuron_[lane] + 1, budget);
        place(lane, next, most_in_slot_[lane] > 1 ? static_cast<float>(-budget) : 0);
        note_end(lane);
    }

    // These carry a trial from one step to the next.
    Column<float> peak_{};   ///< The highest drive within the horizon.
    Column<float> rest_{};   ///< The hazard left in the present slot.
    Column<int> bin_{};      ///< Of that slot, counted from `origin_`.
    Column<int> neuron_{};   ///< Of that slot.
    Column<int> phase_{};    ///< That slot, within the baselines' period.
    Column<int> in_slot_{};  ///< The candidates that it has had.
    Column<int> age_{};      ///< The slots since the latest spike.
    Column<int> most_in_slot_{};
    Column<int> last_bin_{};  ///< Of the trial, counted from `origin_`.
    Column<int> first_{};     ///< Where in `drives_` the slot after the latest spike lies.
    // These last for one step.
    Column<int> jump_{};
    Column<int> from_{};  ///< Where the slot after the candidate lies, or else the zeros.
    Column<float> mark_{};
    Column<float> drive_{};
    // And these for one chunk.
    Column<float> budgets_[steps_per_chunk]{};
    std::array<Spike*, trials_at_once> next_spike_{};
    std::array<std::int64_t, trials_at_once> origin_{};

    std::array<Trial*, trials_at_once> trials_{};
    std::array<std::uint64_t, trials_at_once> draws_{};
    LaneSet active_ = 0;
    const ThinningTables& tables_;
    std::vector<Spike> spikes_;
    AlignedFloats
        drives_;  ///< Each lane's Σ η for a span, and then zeros, which a shift brings in.
    bool same_baselines_;  ///< Whether every vector of slots in a horizon has the same.
    int per_neuron_;       ///< 2^16/N, rounded up: it divides a jump exactly.
};

}  // namespace

void run_thinning(const ThinningTables& tables, std::span<Trial> trials) {
    Lanes(tables, std::clamp(static_cast<int>(trials.size()), 1, trials_at_once)).run(trials);
}

}  // namespace hawkesweep::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::kernels {

HWY_EXPORT(run_thinning);

void run_trials(const ThinningTables& tables, std::span<Trial> trials) {
    HWY_DYNAMIC_DISPATCH(run_thinning)(tables, trials);
}

}  // namespace hawkesweep::kernels
#endif

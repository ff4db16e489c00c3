#include <cmath>
#include <utility>

#include "core/stop.hpp"
#include "simulate/kernels/trace.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulate/kernels/trace_simd.cpp"
#include <hwy/foreach_target.h>

#include "simulate/kernels/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace hawkesweep::kernels::HWY_NAMESPACE {
namespace {

constexpr int most_neurons = TraceTables::most_neurons;
constexpr int most_traces = TraceTables::most_traces;
constexpr int trials_at_once = 32;
constexpr int steps_per_chunk = Budgets::batch;

/// Bins. A longer jump would leave too few digits for the place of a candidate within its bin.
constexpr float longest_jump = 4096;

using Column = float[trials_at_once];

HWY_INLINE Floats hazard_of(Floats log2_hazard) {
    return vector_rates::two_to_the(floats, hn::Min(log2_hazard, all(certain_log2_hazard)));
}

/// What a lane needs only between chunks, and for a close decision.
struct Train {
    Trial* trial = nullptr;
    std::uint64_t draws = 0;
    std::int64_t origin = -1;   ///< The bin from which this chunk's clock counts.
    int collected_steps = 0;    ///< Those of this chunk whose spikes are in `spikes`.
    std::size_t reported = 0;   ///< The spikes that the tally has seen, or must not see.
    std::vector<Spike> spikes;  ///< Reaches back at least the history length.
};

class Thinning {
public:
    explicit Thinning(const TraceTables& tables) : tables_(tables) {}

    void run(std::span<Trial> trials) {
        auto waiting = trials.begin();
        int active = 0;
        for (;;) {
            while (active < trials_at_once && waiting != trials.end()) start(active++, *waiting++);
            if (active == 0) return;
            throw_if_stopped();
            for (int lane = 0; lane < active; ++lane) draw_budgets(lane);
            if (tables_.neurons == 2 && tables_.traces == 2) {
                run_chunk<2, 2>(active);  // the paper's case, with its loops unrolled
            } else {
                run_chunk<0, 0>(active);
            }
            for (int lane = active - 1; lane >= 0; --lane) {
                if (!report(lane)) move(--active, lane);
            }
        }
    }

private:
    void start(int lane, Trial& trial) {
        trains_[lane] = {
            .trial = &trial, .reported = trial.history.size(), .spikes = trial.history};
        for_each_column([&](Column& column) { column[lane] = 0; });
        for (int i = 0; i < tables_.neurons; ++i) {
            for (int k = 0; k < tables_.traces; ++k) {
                double trace = 0;
                double peak = 0;
                std::int64_t bin = -tables_.lags;
                for (const Spike& spike : trial.history) {
                    trace =
                        trace * decay(k, spike.bin - bin) + tables_.couplings[i][k][spike.neuron];
                    peak = std::max(peak, std::abs(trace));
                    bin = spike.bin;
                }
                trace_[i][k][lane] = static_cast<float>(trace * decay(k, -1 - bin));
                peak_[k][lane] = std::max(peak_[k][lane], static_cast<float>(peak));
            }
        }
        for (const Spike& spike : trial.history) {
            free_from_[spike.neuron][lane] =
                static_cast<float>(spike.bin + 1 + tables_.refractory_bins);
        }
    }

    double decay(int k, std::int64_t lag) const {
        return tables_.decays[k * (tables_.lags + 1) + lag];
    }

    template <class Visit>
    void for_each_column(const Visit& visit) {
        visit(clock_);
        for (int k = 0; k < tables_.traces; ++k) visit(peak_[k]);
        for (int i = 0; i < tables_.neurons; ++i) {
            visit(undecided_[i]);
            visit(free_from_[i]);
            for (int k = 0; k < tables_.traces; ++k) visit(trace_[i][k]);
        }
    }

    /// The lane left behind goes on with the others, harmlessly and unread.
    void move(int from, int to) {
        std::swap(trains_[to], trains_[from]);
        for_each_column([&](Column& column) { column[to] = std::exchange(column[from], 0.0F); });
    }

    void draw_budgets(int lane) {
        float numbers[steps_per_chunk];
        Budgets::make_batch(trains_[lane].trial->key, trains_[lane].draws, numbers);
        trains_[lane].draws += steps_per_chunk;
        for (int step = 0; step < steps_per_chunk; ++step) budgets_[step][lane] = numbers[step];
    }

    template <int fixed_neurons, int fixed_traces>
    void run_chunk(int active) {
        const int neurons = fixed_neurons ? fixed_neurons : tables_.neurons;
        const int traces = fixed_traces ? fixed_traces : tables_.traces;
        for (int step = 0; step < steps_per_chunk; ++step) {
            for (int lane = 0; lane < active; lane += lanes) propose(neurons, traces, step, lane);
            for (int lane = 0; lane < active; lane += lanes) evaluate(neurons, traces, lane);
            for (int lane = 0; lane < active; lane += lanes)
                decide(neurons, traces, step, lane, active);
        }
    }

    static HWY_INLINE Floats get(const Column& column, int lane) {
        return hn::Load(floats, column + lane);
    }

    static HWY_INLINE void put(Column& column, int lane, Floats value) {
        hn::Store(value, floats, column + lane);
    }

    /// Spends a budget on the bound: first for the neurons still undecided in this bin, then for
    /// whole bins. What is left on entering the last of them is the candidate's mark.
    HWY_INLINE void propose(int neurons, int traces, int step, int lane) {
        Floats leak = hn::Zero(floats);
        for (int k = 0; k < traces; ++k)
            leak = hn::MulAdd(all(tables_.leak[k]), get(peak_[k], lane), leak);
        Floats in_this_bin = hn::Zero(floats);
        Floats per_bin = hn::Zero(floats);
        for (int i = 0; i < neurons; ++i) {
            Floats log2_bound = all(tables_.baselines[i]);
            for (int k = 0; k < traces; ++k) {
                log2_bound += hn::Max(get(trace_[i][k], lane), hn::Zero(floats));
            }
            per_bin += hazard_of(log2_bound);
            in_this_bin += get(undecided_[i], lane);
        }
        per_bin = hn::MulAdd(per_bin, leak, per_bin);
        in_this_bin = hn::MulAdd(in_this_bin, leak, in_this_bin);

        const Floats budget = get(budgets_[step], lane);
        const auto stays = budget < in_this_bin;
        const Floats bins = hn::Min((budget - in_this_bin) / per_bin, all(longest_jump));
        const Floats whole = hn::Floor(bins);
        const auto too_far = whole == all(longest_jump);
        const Floats mark = hn::IfThenElse(too_far, all(no_mark), (bins - whole) * per_bin);
        put(leak_, lane, leak);
        put(mark_, lane, hn::IfThenElse(stays, budget, mark));
        put(jump_, lane, hn::IfThenZeroElse(stays, hn::Min(whole + all(1), all(longest_jump))));
    }

    /// Jumps, and finds the hazards of the traces in the new bin.
    HWY_INLINE void evaluate(int neurons, int traces, int lane) {
        const Floats jump = get(jump_, lane);
        const Floats clock = get(clock_, lane) + jump;
        put(clock_, lane, clock);
        Floats decays[most_traces];
        for (int k = 0; k < traces; ++k)
            decays[k] = vector_rates::two_to_the(floats, jump * all(tables_.log2_decay[k]));
        for (int i = 0; i < neurons; ++i) {
            Floats log2_hazard = all(tables_.baselines[i]);
            for (int k = 0; k < traces; ++k) {
                const Floats trace = get(trace_[i][k], lane) * decays[k];
                put(trace_[i][k], lane, trace);
                log2_hazard += trace;
            }
            const Floats hazard =
                hn::IfThenZeroElse(clock < get(free_from_[i], lane), hazard_of(log2_hazard));
            put(undecided_[i], lane,
                hn::IfThenElse(jump == hn::Zero(floats), get(undecided_[i], lane), hazard));
        }
    }

    /// The neuron in whose share of the hazards the mark lies spikes; past them all, none does.
    HWY_INLINE void decide(int neurons, int traces, int step, int lane, int active) {
        const Floats mark = get(mark_, lane);
        const Floats leak = get(leak_, lane);
        Floats sum = hn::Zero(floats);
        Floats chosen = hn::Zero(floats);
        auto close = hn::FirstN(floats, 0);
        for (int i = 0; i < neurons; ++i) {
            sum += get(undecided_[i], lane);
            chosen += hn::IfThenZeroElse(mark < sum, all(1));
            close = hn::Or(close, hn::Abs(mark - sum) < sum * leak);
        }
        put(chosen_[step], lane, chosen);
        put(clocks_[step], lane, get(clock_, lane));
        if (HWY_UNLIKELY(!hn::AllFalse(floats, close))) {
            HWY_ALIGN float marked[lanes];
            hn::Store(hn::IfThenElseZero(close, all(1)), floats, marked);
            for (int i = 0; i < std::min(lanes, active - lane); ++i) {
                if (marked[i] != 0) decide_exactly(step, lane + i);
            }
            chosen = get(chosen_[step], lane);
        }
        add_spikes(neurons, traces, lane, chosen);
    }

    HWY_INLINE void add_spikes(int neurons, int traces, int lane, Floats chosen) {
        const Floats free_from =
            get(clock_, lane) + all(static_cast<float>(tables_.refractory_bins));
        for (int i = 0; i < neurons; ++i) {
            const Floats neuron = all(static_cast<float>(i));
            put(free_from_[i], lane,
                hn::IfThenElse(chosen == neuron, free_from, get(free_from_[i], lane)));
            put(undecided_[i], lane, hn::IfThenElseZero(chosen < neuron, get(undecided_[i], lane)));
        }
        for (int k = 0; k < traces; ++k) {
            Floats peak = get(peak_[k], lane);
            for (int i = 0; i < neurons; ++i) {
                Floats trace = get(trace_[i][k], lane);
                for (int j = 0; j < neurons; ++j) {
                    trace = hn::IfThenElse(chosen == all(static_cast<float>(j)),
                                           trace + all(tables_.couplings[i][k][j]), trace);
                }
                put(trace_[i][k], lane, trace);
                peak = hn::Max(peak, hn::Abs(trace));
            }
            put(peak_[k], lane, peak);
        }
    }

    /// The same decision, from the spikes within the history length alone.
    HWY_NOINLINE void decide_exactly(int step, int lane) {
        collect(lane, step);
        const Train& train = trains_[lane];
        const std::int64_t bin = train.origin + static_cast<std::int64_t>(clock_[lane]);
        double sum = 0;
        int i = 0;
        for (; i < tables_.neurons; ++i) {
            if (undecided_[i][lane] == 0) continue;
            double log2_hazard = tables_.baselines[i];
            for (auto spike = train.spikes.rbegin();
                 spike != train.spikes.rend() && bin - spike->bin <= tables_.lags; ++spike) {
                const std::int64_t lag = bin - spike->bin;
                for (int k = 0; lag > 0 && k < tables_.traces; ++k) {
                    log2_hazard += tables_.couplings[i][k][spike->neuron] * decay(k, lag);
                }
            }
            sum += std::exp2(std::min<double>(log2_hazard, certain_log2_hazard));
            if (mark_[lane] < sum) break;
        }
        chosen_[step][lane] = static_cast<float>(i);
    }

    /// Adds to a lane's spikes those of the chunk's steps before `end`.
    void collect(int lane, int end) {
        Train& train = trains_[lane];
        const int neurons = tables_.neurons;
        const std::int64_t origin = train.origin;
        Spike* last = found_;
        for (int step = train.collected_steps; step < end; ++step) {
            const auto neuron = static_cast<int>(chosen_[step][lane]);
            last->neuron = neuron;
            last->bin = origin + static_cast<std::int64_t>(clocks_[step][lane]);
            last += neuron < neurons;
        }
        train.spikes.insert(train.spikes.end(), found_, last);
        train.collected_steps = end;
    }

    /// Hands a chunk's spikes to the tally and resets the clock. Returns whether the trial goes on.
    bool report(int lane) {
        collect(lane, steps_per_chunk);
        Train& train = trains_[lane];
        train.trial->tally.add(std::span(train.spikes).subspan(train.reported));
        const float clock = std::exchange(clock_[lane], 0.0F);
        for (int i = 0; i < tables_.neurons; ++i) {
            free_from_[i][lane] = std::max(free_from_[i][lane] - clock, 0.0F);
        }
        train.origin += static_cast<std::int64_t>(clock);
        const std::size_t half = train.spikes.size() / 2;
        if (half > steps_per_chunk && train.origin - train.spikes[half].bin > tables_.lags) {
            train.spikes.erase(train.spikes.begin(), train.spikes.begin() + half);
        }
        train.reported = train.spikes.size();
        train.collected_steps = 0;
        return train.origin < train.trial->tally.end_bin();
    }

    static constexpr float no_mark = 1e30F;

    // A column holds one number for each lane. These carry a trial from one step to the next.
    alignas(64) Column trace_[most_neurons][most_traces]{};  ///< Σ_j J·decay^lag, by target.
    Column peak_[most_traces]{};        ///< The largest size that any target's trace has had.
    Column undecided_[most_neurons]{};  ///< The hazards in this bin that no budget has met yet.
    Column free_from_[most_neurons]{};  ///< The clock at which the refractory period ends.
    Column clock_{};
    // These last for one step.
    Column leak_{};  ///< A bound on the relative error of the hazards.
    Column jump_{};
    Column mark_{};
    // And these for one chunk.
    Column budgets_[steps_per_chunk]{};
    Column chosen_[steps_per_chunk]{};  ///< The neuron that spiked, or the number of neurons.
    Column clocks_[steps_per_chunk]{};
    Spike found_[steps_per_chunk];

    Train trains_[trials_at_once];
    const TraceTables& tables_;
};

}  // namespace

void run_trace(const TraceTables& tables, std::span<Trial> trials) {
    Thinning(tables).run(trials);
}

}  // namespace hawkesweep::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hawkesweep::kernels {

HWY_EXPORT(run_trace);

void run_trials(const TraceTables& tables, std::span<Trial> trials) {
    HWY_DYNAMIC_DISPATCH(run_trace)(tables, trials);
}

}  // namespace hawkesweep::kernels
#endif

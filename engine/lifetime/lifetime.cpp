#include "lifetime/lifetime.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lifetime/divergence_rate.hpp"
#include "model/dead_time.hpp"
#include "model/limits.hpp"
#include "simulate/simulator.hpp"

namespace hawkesweep {
namespace {

// Effort is reckoned in processor time, by these costs.
constexpr double step_overhead_ns = 120;     ///< Of one spike in splitting,
constexpr double step_ns_per_slot = 0.15;    ///< and for each slot that its filters reach.
constexpr double plain_spikes_per_step = 8;  ///< That cost as much in plain simulation.
constexpr double plain_start_spikes = 50;    ///< As much as setting up a realization.
constexpr double plain_slots_per_spike = 200;
constexpr double usual_splitting_steps = 1e6;

/// The share of the effort that the search for a median may take, and the share for the starts.
constexpr double preliminary_share = 1.0 / 8;
/// A tree of copies that is under way may take the effort this far before it is given up.
constexpr double most_effort_share = 1.5;

constexpr int realizations_per_batch = 16;
constexpr std::int64_t steps_per_batch = 2000;

/// Plain realizations are censored at this many medians; one that lasts so long may never diverge.
constexpr double censoring_medians = 100;
/// Standard errors within the precision that a plain sample must reach if its times are
/// exponential. Stopping on its own variance would favour samples that lack the long lives.
constexpr double plain_standard_errors = 2.5;

constexpr double least_starts = 256;
constexpr double start_error_share = 1.0 / 8;  ///< Of the precision.

/// After this long, a realization has forgotten its empty start and met all of its input.
double settling_time_s(const Network& network) {
    constexpr double least_s = 3;
    constexpr double history_lengths = 10;
    const double settling_s =
        std::max(least_s, history_lengths * network.grid().lags * network.grid().dt_s);
    const auto& input = network.model().input;
    if (!input) return settling_s;
    const double period_s = input->frames() * input->frame_ms / 1000;
    return std::min(std::ceil(settling_s / period_s) * period_s, limits::duration_s);
}

/// Later rounds are longer, as the levels then change less.
int batches_in_round(int round, int top_level) {
    constexpr int least = 8;
    constexpr int most = 500;
    return std::max(top_level + least, std::min(round * round / least, most));
}

/// Times to divergence that are censored at one duration.
struct CensoredSample {
    double count = 0;
    double survivors = 0;
    double time_s = 0;  ///< At risk, summed.

    /// The lower 95% bound at a constant hazard: a quantile of the gamma law, by the formula of
    /// Wilson and Hilferty.
    double lower_bound_s() const {
        constexpr double normal_quantile = 1.645;
        const double shape = count - survivors + 1;
        return time_s /
               (shape *
                std::pow(1 - 1 / (9 * shape) + normal_quantile / (3 * std::sqrt(shape)), 3));
    }

    /// The relative standard error of the share that survives.
    double survival_error() const {
        return std::sqrt((count - survivors) / count / std::max(survivors, 1.0));
    }

    /// The mean time to divergence, if the survivors last `remaining_s` more.
    double mean_time_s(double remaining_s) const {
        return (time_s + survivors * remaining_s) / count;
    }
};

/// Plain simulation where divergences are common, and multilevel splitting where they are rare.
class LifetimeEstimator {
public:
    LifetimeEstimator(const Model& model, const LifetimeSettings& settings)
        : network_(with_dead_time_declared(model, {.limit_hz = settings.limit_hz})),
          settings_(settings),
          rule_(network_.grid(), settings.limit_hz),
          kernel_(best_kernel(network_)),
          seeds_(settings.seed, Purpose::lifetime, settings.network_id),
          settling_s_(settling_time_s(network_)),
          step_cost_s_(1e-9 * (step_overhead_ns +
                               step_ns_per_slot * network_.neurons() * network_.grid().lags)) {}

    Lifetime run() {
        if (never_spikes()) {
            set_bound(settings_.horizon_s);
            return result_;
        }
        if (settings_.method != LifetimeMethod::splitting) {
            const bool plain_only = settings_.method == LifetimeMethod::plain;
            const double affordable_s =
                plain_only ? settings_.effort_s
                           : std::min(settings_.effort_s, usual_splitting_steps * step_cost_s_);
            const std::optional<double> median_s = find_median(preliminary_share * affordable_s);
            if ((median_s && estimate_plainly(*median_s)) || plain_only) return result_;
        }
        if (!result_.finished) estimate_by_splitting();
        return result_;
    }

private:
    bool never_spikes() const {
        return network_.nonlinearity().kind == Nonlinearity::Kind::rectified &&
               kernels::Baselines(network_).hazard_per_bin() == 0;
    }

    bool effort_left() const { return result_.effort_s < settings_.effort_s; }

    void report(double share_done = 0) const {
        if (!settings_.on_progress) return;
        settings_.on_progress(
            result_, std::min(1.0, std::max(share_done, result_.effort_s / settings_.effort_s)));
    }

    /// Returns the share of the work that is done: the square of that of the wanted precision.
    double set_estimate(double mean_s, double log_half_width) {
        result_.mean_time_s = mean_s;
        result_.low_s = mean_s * std::exp(-log_half_width);
        result_.high_s = mean_s * std::exp(log_half_width);
        return std::pow(std::log1p(settings_.precision) / log_half_width, 2);
    }

    void set_bound(double low_s) {
        result_.mean_time_s = result_.high_s = std::nullopt;
        result_.low_s = bound_s_ = low_s;
        result_.finished = low_s >= settings_.horizon_s;
    }

    void raise_bound(double low_s) { set_bound(std::max(bound_s_, low_s)); }

    /// Adds a batch of fresh realizations to `sample`, and returns them.
    std::vector<Realization> simulate_batch(double duration_s, CensoredSample& sample) {
        const SimulationSettings settings{
            .duration_s = duration_s, .seed = seeds_.bits(), .limit_hz = settings_.limit_hz};
        auto realizations = Simulator(network_, settings, kernel_).run(0, realizations_per_batch);
        for (const Realization& ended : realizations) {
            sample.count += 1;
            sample.survivors += !ended.divergence_time_s;
            sample.time_s += ended.divergence_time_s.value_or(ended.simulated_s);
            const double spikes = std::accumulate(ended.spike_counts.begin(),
                                                  ended.spike_counts.end(), plain_start_spikes);
            const double slots = ended.simulated_s / network_.grid().dt_s * network_.neurons();
            result_.effort_s += std::max(spikes, slots / plain_slots_per_spike) * step_cost_s_ /
                                plain_spikes_per_step;
        }
        return realizations;
    }

    /// Doubles the duration until half of the realizations diverge within it.
    std::optional<double> find_median(double effort_s) {
        for (double duration_s = settling_s_; duration_s <= limits::duration_s; duration_s *= 2) {
            CensoredSample sample;
            simulate_batch(duration_s, sample);
            set_bound(sample.lower_bound_s());
            report();
            if (sample.survivors <= sample.count / 2) return duration_s;
            if (result_.finished || result_.effort_s >= effort_s) break;
        }
        return {};
    }

    /// The mean of realizations that run until they diverge. Returns false if some seem never to.
    bool estimate_plainly(double median_s) {
        const double least_count =
            std::pow(plain_standard_errors / std::log1p(settings_.precision), 2);
        const double duration_s = std::min(censoring_medians * median_s, limits::duration_s);
        CensoredSample sample;
        RatioEstimate mean;
        do {
            for (const Realization& ended : simulate_batch(duration_s, sample)) {
                mean.add(ended.divergence_time_s.value_or(0), 1);
            }
            if (sample.survivors > 0) {
                set_bound(sample.lower_bound_s());
                return false;
            }
            const double error = mean.value() > 0 ? mean.relative_error() : 0;
            const double done =
                std::min(set_estimate(mean.value(), interval_width(sample.count) * error),
                         sample.count / least_count);
            result_.finished = done >= 1;
            report(done);
        } while (!result_.finished && effort_left());
        return true;
    }

    /// A start with no history has its own risk, which splitting does not see.
    CensoredSample simulate_starts() {
        const double last_effort_s = result_.effort_s + preliminary_share * settings_.effort_s;
        CensoredSample starts;
        do {
            simulate_batch(settling_s_, starts);
        } while ((starts.count < least_starts ||
                  starts.survival_error() > start_error_share * settings_.precision) &&
                 result_.effort_s < last_effort_s);
        return starts;
    }

    /// Batches on fixed levels. There are none if a tree of copies outgrew what effort is left.
    std::vector<Splitting::Sums> run_round(Splitting& splitting, int batch_count) {
        std::vector<Splitting::Sums> batches;
        while (std::ssize(batches) < batch_count && effort_left()) {
            const std::int64_t first = splitting.steps();
            const double steps_left =
                (most_effort_share * settings_.effort_s - result_.effort_s) / step_cost_s_;
            const std::int64_t last = first + steps_per_batch + std::llround(steps_left);
            batches.push_back(splitting.run(steps_per_batch, last));
            result_.effort_s += static_cast<double>(splitting.steps() - first) * step_cost_s_;
            if (!batches.back().complete) return {};
        }
        return batches;
    }

    /// Joins the starts with the rate of divergence after them. Returns the share of the work done.
    double conclude(const CensoredSample& starts, const DivergenceRate& rate) {
        const std::optional<RatioEstimate> estimate = rate.estimate();
        if (!estimate || starts.survivors == 0) {
            constexpr double standard_errors = 2;
            raise_bound(starts.mean_time_s(rate.least_time_s()) *
                        std::exp(-standard_errors * starts.survival_error()));
            return 0;
        }
        const double error = std::hypot(estimate->relative_error(), starts.survival_error());
        const double done = set_estimate(starts.mean_time_s(1 / estimate->value()),
                                         interval_width(estimate->effective_count()) * error);
        result_.finished = done >= 1;
        if (!result_.finished && result_.low_s >= settings_.horizon_s) set_bound(result_.low_s);
        return done;
    }

    void estimate_by_splitting() {
        result_.method = LifetimeMethod::splitting;
        const CensoredSample starts = simulate_starts();
        raise_bound(starts.lower_bound_s());

        Splitting splitting(network_, rule_, settling_s_,
                            stream_key({seeds_.bits(), Purpose::lifetime}));
        const double steps_to_diverge = (rule_.allowed_spikes + 1.0) * network_.neurons();
        DivergenceRate rate;
        for (int round = 0; !result_.finished && effort_left(); ++round) {
            const int batch_count = batches_in_round(round, splitting.top_level());
            const std::vector<Splitting::Sums> batches = run_round(splitting, batch_count);
            if (batches.empty()) return;
            rate.add_round(batches, batch_count);
            splitting.learn(rate.most_levels(steps_to_diverge, settings_.horizon_s));
            report(conclude(starts, rate));
        }
    }

    Network network_;
    const LifetimeSettings& settings_;
    DivergenceRule rule_;
    std::shared_ptr<const Kernel> kernel_;
    RandomStream seeds_;
    double settling_s_;
    double step_cost_s_;
    double bound_s_ = 0;  ///< The latest, which an estimate may since have replaced.
    Lifetime result_;
};

}  // namespace

Lifetime lifetime(const Model& model, const LifetimeSettings& settings) {
    using Limits = LifetimeSettings;
    if (!(settings.precision >= Limits::least_precision && settings.precision <= 1 &&
          settings.horizon_s >= 1 && settings.horizon_s <= Limits::longest_horizon_s &&
          settings.effort_s >= Limits::least_effort_s &&
          settings.effort_s <= Limits::most_effort_s)) {
        throw InputError("a lifetime's precision, horizon or effort is out of range");
    }
    return LifetimeEstimator(model, settings).run();
}

}  // namespace hawkesweep

#include "lifetime/lifetime.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lifetime/ratio_estimate.hpp"
#include "lifetime/splitting.hpp"
#include "model/dead_time.hpp"
#include "model/limits.hpp"
#include "simulate/simulator.hpp"

namespace hawkesweep {
namespace {

/// Standard errors on each side of a 95% interval for the logarithm. It is more than the normal
/// law's 1.96, as the samples are skewed and their variance is estimated.
double interval_width(double samples) {
    return 2 + 6 / samples;
}

/// Realizations that were all cut off at one time.
struct CutRealizations {
    double count = 0;
    double survivors = 0;
    double time_s = 0;  ///< Summed.

    /// The lower 95% bound if divergences come at a steady rate (Wilson and Hilferty's formula).
    double lower_bound_s() const {
        const double shape = count - survivors + 1;
        return time_s / (shape * std::pow(1 - 1 / (9 * shape) + 1.645 / (3 * std::sqrt(shape)), 3));
    }

    double survival_error() const {
        return std::sqrt((count - survivors) / count / std::max(survivors, 1.0));
    }
};

/// From the rarest passage that was seen often enough to bound the rate of divergence, or 0.
double lower_bound_from(const std::vector<Splitting::Sums>& batches) {
    std::size_t counts = 0;
    for (const auto& batch : batches) counts = std::max(counts, batch.passages.size());
    while (counts-- > 1) {
        RatioEstimate rate;
        for (const auto& batch : batches) {
            rate.add(counts < batch.passages.size() ? batch.passages[counts] : 0, batch.time_s);
        }
        if (rate.effective_count() < 8) continue;
        return std::exp(-interval_width(rate.effective_count()) * rate.relative_error()) /
               rate.value();
    }
    return 0;
}

class LifetimeSearch {
public:
    LifetimeSearch(const Model& model, const LifetimeSettings& settings)
        : network_(with_dead_time_declared(model, {.limit_hz = settings.limit_hz})),
          settings_(settings),
          rule_(network_.grid(), settings.limit_hz),
          kernel_(best_kernel(network_)),
          seeds_(settings.seed, Purpose::lifetime, settings.network_id),
          settling_s_(std::max(3.0, 10 * network_.grid().lags * network_.grid().dt_s)),
          step_cost_s_(1e-9 * (120 + 0.15 * network_.neurons() * network_.grid().lags)) {}

    Lifetime run() {
        if (settings_.method == LifetimeMethod::plain) {
            if (const auto duration_s = probe(settings_.effort_s / 8))
                simulate_plainly(*duration_s);
            return result_;
        }
        if (settings_.method == LifetimeMethod::automatic) {
            // Eight times the probe is plain simulation's cost, and a million steps is splitting's.
            const auto duration_s = probe(std::min(settings_.effort_s, 1e6 * step_cost_s_) / 8);
            if (duration_s && simulate_plainly(*duration_s)) return result_;
        }
        split();
        return result_;
    }

private:
    static constexpr int plain_batch = 16;
    static constexpr std::int64_t batch_steps = 2000;

    bool effort_left() const { return result_.effort_s < settings_.effort_s; }

    void report(double share_done = 0) const {
        if (!settings_.on_progress) return;
        settings_.on_progress(
            result_, std::min(1.0, std::max(share_done, result_.effort_s / settings_.effort_s)));
    }

    /// Returns the square of the share of the wanted precision, which is the share of the work.
    double set_estimate(double mean_s, double log_half_width) {
        result_.mean_time_s = mean_s;
        result_.low_s = mean_s * std::exp(-log_half_width);
        result_.high_s = mean_s * std::exp(log_half_width);
        return std::pow(std::log1p(settings_.precision) / log_half_width, 2);
    }

    void set_bound(double low_s) {
        result_.mean_time_s = result_.high_s = std::nullopt;
        result_.low_s = low_s;
        result_.finished = low_s >= settings_.horizon_s;
    }

    /// Adds a batch of fresh realizations to `cut`, and returns them.
    std::vector<Realization> simulate_batch(double duration_s, CutRealizations& cut) {
        const SimulationSettings settings{
            .duration_s = duration_s, .seed = seeds_.bits(), .limit_hz = settings_.limit_hz};
        auto realizations = Simulator(network_, settings, kernel_).run(0, plain_batch);
        for (const Realization& ended : realizations) {
            cut.count += 1;
            cut.survivors += !ended.divergence_time_s;
            cut.time_s += ended.divergence_time_s.value_or(ended.simulated_s);
            const double spikes =
                std::accumulate(ended.spike_counts.begin(), ended.spike_counts.end(), 50.0);
            const double slots = ended.simulated_s / network_.grid().dt_s * network_.neurons();
            result_.effort_s += std::max(spikes, slots / 200) * step_cost_s_ / 8;
        }
        return realizations;
    }

    /// Looks for a duration within which half of all realizations diverge.
    std::optional<double> probe(double effort_s) {
        for (double duration_s = settling_s_; duration_s <= limits::duration_s; duration_s *= 2) {
            CutRealizations cut;
            simulate_batch(duration_s, cut);
            set_bound(best_bound_s_ = cut.lower_bound_s());
            report();
            if (cut.survivors <= cut.count / 2) return duration_s;
            if (result_.finished || result_.effort_s >= effort_s) break;
        }
        return {};
    }

    /// Runs realizations until they diverge. Returns false if some seem never to.
    bool simulate_plainly(double median_s) {
        // Stopping on a sample's own variance favours samples that lack the long lives.
        const double least_count = std::pow(2.5 / std::log1p(settings_.precision), 2);
        CutRealizations cut;
        RatioEstimate mean;
        do {
            for (const auto& ended :
                 simulate_batch(std::min(100 * median_s, limits::duration_s), cut)) {
                mean.add(ended.divergence_time_s.value_or(0), 1);
            }
            if (cut.survivors > 0) {
                set_bound(best_bound_s_ = cut.lower_bound_s());
                return false;
            }
            const double error = mean.value() > 0 ? mean.relative_error() : 0;
            const double done =
                std::min(set_estimate(mean.value(), interval_width(cut.count) * error),
                         cut.count / least_count);
            result_.finished = done >= 1;
            report(done);
        } while (!result_.finished && effort_left());
        return true;
    }

    /// A start with no history has its own risk, which splitting does not see.
    CutRealizations simulate_starts() {
        const double last_effort_s = result_.effort_s + settings_.effort_s / 8;
        CutRealizations starts;
        do {
            simulate_batch(settling_s_, starts);
        } while ((starts.count < 256 || starts.survival_error() > settings_.precision / 8) &&
                 result_.effort_s < last_effort_s);
        return starts;
    }

    /// A divergence takes hundreds of steps once it is certain, so copying stops where those would
    /// be a fair part of all steps. Until one is seen, it stops somewhat past the horizon.
    int most_levels(const Splitting::Sums& seen) const {
        const double steps_to_diverge = (rule_.allowed_spikes + 1.0) * network_.neurons();
        const double copies =
            seen.divergences > 0
                ? 3 * seen.spikes / seen.divergences / steps_to_diverge
                : 1000 * settings_.horizon_s * (seen.spikes + 1) / (seen.time_s + 1);
        return static_cast<int>(std::clamp(std::log2(copies), 0.0, 140.0));
    }

    /// Runs one round on fixed levels. It is empty if a tree of copies outgrew what effort is left.
    std::vector<Splitting::Sums> split_round(Splitting& splitting, int batch_count) {
        std::vector<Splitting::Sums> batches;
        while (std::ssize(batches) < batch_count && effort_left()) {
            const std::int64_t first = splitting.steps();
            const double steps_left = (1.5 * settings_.effort_s - result_.effort_s) / step_cost_s_;
            const std::int64_t last = first + batch_steps + std::llround(steps_left);
            batches.push_back(splitting.run(batch_steps, last));
            result_.effort_s += static_cast<double>(splitting.steps() - first) * step_cost_s_;
            if (!batches.back().complete) return {};
        }
        return batches;
    }

    void split() {
        if (result_.finished) return;
        result_.method = LifetimeMethod::splitting;
        const CutRealizations starts = simulate_starts();
        set_bound(best_bound_s_ = std::max(best_bound_s_, starts.lower_bound_s()));
        const auto lifetime_s = [&](double after_settling_s) {
            return (starts.time_s + starts.survivors * after_settling_s) / starts.count;
        };
        const double start_error = starts.survival_error();

        Splitting splitting(network_, rule_, settling_s_,
                            stream_key({seeds_.bits(), Purpose::lifetime}));
        Splitting::Sums seen;  // since the first divergence
        RatioEstimate rate;    // of divergence, from the rounds after those that found the levels
        std::vector<Splitting::Sums> latest;
        int rounds_since_divergence = 0;
        for (int round = 0; !result_.finished && effort_left(); ++round) {
            const int batch_count =
                std::max(splitting.top_level() + 8, std::min(round * round / 8, 500));
            const auto batches = split_round(splitting, batch_count);
            if (batches.empty()) return;
            if (seen.divergences == 0) seen = {};
            for (const Splitting::Sums& batch : batches) {
                seen.time_s += batch.time_s;
                seen.spikes += batch.spikes;
                seen.divergences += batch.divergences;
                if (rounds_since_divergence >= 2) rate.add(batch.divergences, batch.time_s);
            }
            rounds_since_divergence += seen.divergences > 0;
            splitting.learn(most_levels(seen));

            double done = 0;
            if (rate.effective_count() >= 20 && starts.survivors > 0) {
                const double error = std::hypot(rate.relative_error(), start_error);
                done = set_estimate(lifetime_s(1 / rate.value()),
                                    interval_width(rate.effective_count()) * error);
                result_.finished = done >= 1;
                if (!result_.finished && result_.low_s >= settings_.horizon_s)
                    set_bound(result_.low_s);
            } else {
                // Early rounds did not get as far, so the older half of the batches is let go.
                const auto old =
                    std::min(std::ssize(latest),
                             std::max<std::ptrdiff_t>(batch_count / 2, std::ssize(latest) - 3000));
                latest.erase(latest.begin(), latest.begin() + old);
                latest.insert(latest.end(), batches.begin(), batches.end());
                const double bound_s =
                    lifetime_s(lower_bound_from(latest)) * std::exp(-2 * start_error);
                set_bound(best_bound_s_ = std::max(best_bound_s_, bound_s));
            }
            report(done);
        }
    }

    Network network_;
    const LifetimeSettings& settings_;
    DivergenceRule rule_;
    std::shared_ptr<const Kernel> kernel_;
    RandomStream seeds_;
    double settling_s_;   ///< After this long, a realization has forgotten its empty start.
    double step_cost_s_;  ///< Of one spike in splitting; plain simulation takes about an eighth.
    double best_bound_s_ = 0;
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
    return LifetimeSearch(model, settings).run();
}

}  // namespace hawkesweep

#include "lifetime/lifetime.hpp"

#include <algorithm>
#include <cmath>

#include "core/threads.hpp"
#include "lifetime/divergence_rate.hpp"
#include "lifetime/plain_runs.hpp"
#include "lifetime/splitting.hpp"
#include "model/dead_time.hpp"
#include "model/limits.hpp"

namespace hawkesweep {
namespace {

/// What splitting usually costs, in its steps, for one neuron and for each more.
constexpr double usual_splitting_steps = 2e6;
constexpr double more_steps_per_neuron = 2e5;

/// The share of the effort that the search for a median may take, and the share for the starts.
constexpr double preliminary_share = 1.0 / 8;

/// Fewer neurons have no routes that their own scores would not follow.
constexpr int least_scouted_neurons = 3;
constexpr double scouting_s_per_neuron = 0.015;

constexpr int most_realizations_at_once = 4096;

/// Plain realizations are censored at this many medians; one that lasts so long may never diverge.
constexpr double censoring_medians = 100;
/// They first run for this many, so that long lives cannot take the effort by surprise.
constexpr double first_medians = 6;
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

/// Times to divergence that are censored at one duration.
struct CensoredSample {
    double count = 0;
    double survivors = 0;
    double time_s = 0;  ///< At risk, summed.

    void add(const std::vector<Realization>& realizations) {
        for (const Realization& ended : realizations) {
            count += 1;
            survivors += !ended.divergence_time_s;
            time_s += ended.divergence_time_s.value_or(ended.simulated_s);
        }
    }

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
          seeds_(settings.seed, Purpose::lifetime, settings.network_id),
          settling_s_(settling_time_s(network_)),
          threads_(settings.threads.value_or(available_cores())),
          effort_{settings.effort_s},
          plain_(network_, settings.limit_hz, threads_, effort_) {}

    Lifetime run() {
        estimate();
        result_.effort_s = effort_.spent_s;
        return result_;
    }

private:
    void estimate() {
        if (never_spikes()) return set_bound(settings_.horizon_s);
        if (settings_.method != LifetimeMethod::splitting) {
            const bool plain_only = settings_.method == LifetimeMethod::plain;
            const double splitting_s =
                (usual_splitting_steps + more_steps_per_neuron * (network_.neurons() - 1)) *
                Costs(network_).step_s;
            const double affordable_s =
                plain_only ? settings_.effort_s : std::min(settings_.effort_s, splitting_s);
            const std::optional<double> median_s = find_median(preliminary_share * affordable_s);
            if ((median_s && estimate_plainly(*median_s)) || plain_only) return;
        }
        if (!result_.finished && effort_left()) estimate_by_splitting();
    }

    bool never_spikes() const {
        return network_.nonlinearity().kind == Nonlinearity::Kind::rectified &&
               kernels::Baselines(network_).hazard_per_bin() == 0;
    }

    bool effort_left() const { return effort_.left_s() > 0; }

    void report(double share_done = 0) {
        if (!settings_.on_progress) return;
        result_.effort_s = effort_.spent_s;
        settings_.on_progress(
            result_, std::min(1.0, std::max(share_done, effort_.spent_s / effort_.allowed_s)));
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
        result_.low_s = low_s;
        result_.finished = low_s >= settings_.horizon_s;
    }

    /// How many realizations to add, in whole batches, to `done` that cost `spent_s`.
    static int next_count(double wanted, double done, double spent_s, double affordable_s) {
        constexpr double longest_wait_s = 8;  // of effort, between reports
        const double affordable =
            done > 0 ? std::min(affordable_s / 2, longest_wait_s) / spent_s * done : 0;
        const double count =
            std::clamp<double>(std::min(wanted, affordable), 1, most_realizations_at_once);
        return PlainRuns::batch * static_cast<int>(std::ceil(count / PlainRuns::batch));
    }

    /// Doubles the duration until half of the realizations diverge within it.
    std::optional<double> find_median(double effort_s) {
        for (double duration_s = settling_s_; duration_s <= limits::duration_s; duration_s *= 2) {
            CensoredSample sample;
            sample.add(plain_.run(seeds_.bits(), duration_s, PlainRuns::batch));
            set_bound(sample.lower_bound_s());
            report();
            if (sample.survivors <= sample.count / 2) return duration_s;
            if (result_.finished || effort_.spent_s >= effort_s) break;
        }
        return {};
    }

    /// Fresh realizations that run until they diverge. If one seems never to, or the effort does
    /// not reach to its end, it and those after it may be cut short.
    std::vector<Realization> simulate_lives(double median_s, int count) {
        const std::uint64_t seed = seeds_.bits();
        const double longest_s = std::min(censoring_medians * median_s, limits::duration_s);
        std::vector<Realization> lives =
            plain_.run(seed, std::min(first_medians * median_s, longest_s), count);
        for (int i = 0; i < count; ++i) {
            for (double duration_s = first_medians * median_s; !lives[i].divergence_time_s;) {
                constexpr double growth = 4.1;
                const bool affordable = growth * plain_.cost_s(lives[i]) <
                                        effort_.left_s() + Effort::overdraft * effort_.allowed_s;
                if (duration_s >= longest_s || !affordable) return lives;
                duration_s = std::min(growth * duration_s, longest_s);
                lives[i] = plain_.run(seed, duration_s, 1, i)[0];
            }
        }
        return lives;
    }

    /// The mean of realizations that run until they diverge. Returns false if some seem never to.
    bool estimate_plainly(double median_s) {
        const double least_count =
            std::pow(plain_standard_errors / std::log1p(settings_.precision), 2);
        const double first_effort_s = effort_.spent_s;
        CensoredSample sample;
        RatioEstimate mean;
        double batch_s = 0;
        do {
            const std::vector<Realization> lives = simulate_lives(
                median_s, next_count(least_count - sample.count, sample.count,
                                     effort_.spent_s - first_effort_s, effort_.left_s()));
            sample.add(lives);
            if (sample.survivors > 0) {
                set_bound(sample.lower_bound_s());
                return false;
            }
            for (const Realization& ended : lives) mean.add(ended.divergence_time_s.value_or(0), 1);
            const double error = mean.value() > 0 ? mean.relative_error() : 0;
            const double done =
                std::min(set_estimate(mean.value(), interval_width(sample.count) * error),
                         sample.count / least_count);
            result_.finished = done >= 1;
            report(done);
            batch_s = (effort_.spent_s - first_effort_s) / sample.count * PlainRuns::batch;
        } while (!result_.finished && effort_.left_s() > batch_s);
        return true;
    }

    /// A start with no history has its own risk, which splitting does not see.
    CensoredSample simulate_starts() {
        const double first_effort_s = effort_.spent_s;
        const double last_effort_s = first_effort_s + preliminary_share * effort_.allowed_s;
        CensoredSample starts;
        do {
            const int count =
                next_count(std::max(least_starts - starts.count, starts.count / 4), starts.count,
                           effort_.spent_s - first_effort_s, last_effort_s - effort_.spent_s);
            starts.add(plain_.run(seeds_.bits(), settling_s_, count));
            report();
        } while ((starts.count < least_starts ||
                  starts.survival_error() > start_error_share * settings_.precision) &&
                 effort_.spent_s < last_effort_s);
        return starts;
    }

    /// Joins the starts with the rate of divergence after them. Returns the share of the work done.
    double conclude(const CensoredSample& starts, const DivergenceRate& rate,
                    double plain_bound_s) {
        const std::optional<RatioEstimate> estimate = rate.estimate();
        if (!estimate || starts.survivors == 0) {
            constexpr double standard_errors = 2;
            set_bound(
                std::max(plain_bound_s, starts.mean_time_s(rate.least_time_s()) *
                                            std::exp(-standard_errors * starts.survival_error())));
            return 0;
        }
        const double error = std::hypot(estimate->relative_error(), starts.survival_error());
        const double done = set_estimate(starts.mean_time_s(1 / estimate->value()),
                                         interval_width(estimate->effective_count()) * error);
        result_.finished = done >= 1;
        if (!result_.finished && result_.low_s >= settings_.horizon_s) set_bound(result_.low_s);
        return done;
    }

    RouteScores scout(const Terrain& terrain) {
        const NoisySearch search{
            .limit_hz = rule_.limit_hz,
            .fading_bins = terrain.time_scale_bins,
            .least_duration_s = settling_s_,
            .effort_s = std::min(effort_.left_s() / 4, scouting_s_per_neuron * network_.neurons()),
            .seed = seeds_.bits(),
            .threads = threads_};
        return find_route_scores(network_, find_noisy_runaways(network_, search, effort_),
                                 terrain.time_scale_bins, threads_, effort_);
    }

    void estimate_by_splitting() {
        result_.method = LifetimeMethod::splitting;
        const CensoredSample starts = simulate_starts();
        const double plain_bound_s = std::max(result_.low_s, starts.lower_bound_s());
        set_bound(plain_bound_s);
        const double filters_s = Costs(network_).filters_s;
        if (effort_.left_s() < filters_s) return;
        effort_.spent_s += filters_s;

        Terrain terrain(network_, rule_, settling_s_);
        if (network_.neurons() >= least_scouted_neurons) terrain.routes = scout(terrain);
        Splitting splitting(terrain, seeds_.bits(), threads_, effort_);
        DivergenceRate rate;
        double done = 0;
        while (!result_.finished && effort_left()) {
            const std::vector<Batch> batches = splitting.run_round([&] { report(done); });
            if (batches.empty()) return;
            rate.add_round(batches);
            splitting.learn(rate.most_levels(settings_.horizon_s));
            done = conclude(starts, rate, plain_bound_s);
            report(done);
        }
    }

    Network network_;
    const LifetimeSettings& settings_;
    DivergenceRule rule_;
    RandomStream seeds_;
    double settling_s_;
    int threads_;
    Effort effort_;
    PlainRuns plain_;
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
    if (settings.threads.value_or(1) < 1) throw InputError("a lifetime needs at least one thread");
    return LifetimeEstimator(model, settings).run();
}

}  // namespace hawkesweep

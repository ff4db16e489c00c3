#include "lifetime/lifetime.hpp"

#include <algorithm>
#include <cmath>

#include "core/threads.hpp"
#include "lifetime/censored_sample.hpp"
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

/// If the search for a median saw this many, counting them beats a splitting that is cut short.
constexpr double divergences_worth_counting = 2;
constexpr double divergences_for_estimate = 8;
/// Splitting is given up if it has not passed the plain bound with this share of the effort.
constexpr double splitting_trial_share = 0.5;

constexpr double longest_wait_s = 8;  ///< Of effort, between reports.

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
        bool may_count = false;
        bool may_split = true;
        if (settings_.method != LifetimeMethod::splitting) {
            const bool plain_only = settings_.method == LifetimeMethod::plain;
            const double splitting_s =
                (usual_splitting_steps + more_steps_per_neuron * (network_.neurons() - 1)) *
                Costs(network_).step_s;
            const double affordable_s =
                plain_only ? settings_.effort_s : std::min(settings_.effort_s, splitting_s);
            const std::optional<double> median_s = find_median(preliminary_share * affordable_s);
            if (median_s && (estimate_plainly(*median_s) || plain_only)) return;
            // Where half diverge soon and some never do, no one rate describes them.
            may_count = !median_s;
            const bool few_would_do = splitting_s > settings_.effort_s &&
                                      searched_.divergences() >= divergences_worth_counting;
            may_split = !plain_only && !(may_count && few_would_do);
        }
        if (result_.finished || !effort_left()) return;
        const CensoredSample starts = simulate_starts();
        plain_bound_s_ = std::max(result_.low_s, starts.lower_bound_s());
        set_bound(plain_bound_s_);
        if (may_split) split(starts, may_count);
        if (may_count && has_only_plain_bound()) count_divergences(starts);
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
        const double affordable =
            done > 0 ? std::min(affordable_s / 2, longest_wait_s) / spent_s * done : 0;
        const double count =
            std::clamp<double>(std::min(wanted, affordable), 1, most_realizations_at_once);
        return PlainRuns::batch * static_cast<int>(std::ceil(count / PlainRuns::batch));
    }

    /// Doubles the duration until half of the realizations diverge within it.
    std::optional<double> find_median(double effort_s) {
        for (double duration_s = settling_s_; duration_s <= limits::duration_s; duration_s *= 2) {
            const auto realizations = plain_.run(seeds_.bits(), duration_s, PlainRuns::batch);
            CensoredSample sample;
            sample.add(realizations);
            searched_.add(realizations, settling_s_);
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

    /// The mean time that is left after the start.
    struct Remainder {
        double time_s;
        double relative_error;
        double effective_count;
    };

    /// Joins the starts with what is left after them, or else with a lower bound of that. Returns
    /// the share of the work done.
    double conclude(const CensoredSample& starts, std::optional<Remainder> left, double least_s) {
        if (!left || starts.survivors == 0) {
            constexpr double standard_errors = 2;
            set_bound(
                std::max(plain_bound_s_, starts.mean_time_s(least_s) *
                                             std::exp(-standard_errors * starts.survival_error())));
            return 0;
        }
        const double error = std::hypot(left->relative_error, starts.survival_error());
        const double done = set_estimate(starts.mean_time_s(left->time_s),
                                         interval_width(left->effective_count) * error);
        result_.finished = done >= 1;
        if (!result_.finished && result_.low_s >= settings_.horizon_s) set_bound(result_.low_s);
        return done;
    }

    /// Finds the rate of divergence from plain realizations, most of which outlast their duration.
    void count_divergences(const CensoredSample& starts) {
        constexpr double growth = 2;
        CensoredSample settled;
        // In whole settling times, which hold whole periods of any input.
        double spans = 2;
        while (spans >= 2 && !result_.finished && effort_left()) {
            result_.method = LifetimeMethod::plain;
            const double first_effort_s = effort_.spent_s;
            const double duration_s = std::min(spans * settling_s_, limits::duration_s);
            settled.add(plain_.run(seeds_.bits(), duration_s, PlainRuns::batch), settling_s_);
            std::optional<Remainder> left;
            if (const double seen = settled.divergences(); seen >= divergences_for_estimate) {
                left = {settled.time_s / seen, 1 / std::sqrt(seen), seen};
            }
            report(conclude(starts, left, settled.lower_bound_s()));
            const double affordable =
                std::min(effort_.left_s(), longest_wait_s) / (effort_.spent_s - first_effort_s);
            spans = std::floor(duration_s / settling_s_ * std::min(growth, affordable) + 1e-6);
        }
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

    bool has_only_plain_bound() const {
        return !result_.mean_time_s && result_.low_s <= plain_bound_s_;
    }

    void split(const CensoredSample& starts, bool may_give_up) {
        result_.method = LifetimeMethod::splitting;
        const double filters_s = Costs(network_).filters_s;
        if (effort_.left_s() < filters_s) return;
        effort_.spent_s += filters_s;

        Terrain terrain(network_, rule_, settling_s_);
        if (network_.neurons() >= least_scouted_neurons) terrain.routes = scout(terrain);
        Splitting splitting(terrain, seeds_.bits(), threads_, effort_);
        DivergenceRate rate;
        double done = 0;
        const auto go_on = [&] {
            report(done);
            const bool tried = effort_.spent_s >= splitting_trial_share * effort_.allowed_s;
            return !(may_give_up && tried && has_only_plain_bound());
        };
        while (!result_.finished && effort_left()) {
            const std::vector<Batch> batches = splitting.run_round(go_on);
            if (batches.empty()) return;
            rate.add_round(batches);
            splitting.learn(rate.most_levels(settings_.horizon_s));
            std::optional<Remainder> left;
            if (const std::optional<RatioEstimate> found = rate.estimate()) {
                left = {1 / found->value(), found->relative_error(), found->effective_count()};
            }
            done = conclude(starts, left, rate.least_time_s());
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
    CensoredSample searched_;  ///< By find_median(), past the start.
    double plain_bound_s_ = 0;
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

#include "stabilise/stable_fit.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "stabilise/barrier_search.hpp"

namespace hawkesweep {
namespace {

/// A model held under the usual limit could stick at a hundred times its recorded rate without ever
/// "diverging". So the search counts three times the busiest recorded second as a runaway, or a
/// fifth of the ceiling if that is more.
double search_limit_hz(const BinnedSpikes& spikes) {
    const int second = static_cast<int>(std::lround(1 / spikes.grid.dt_s));
    std::ptrdiff_t most = 0;
    for (const std::vector<int>& train : spikes.trains) {
        for (auto first = train.begin(), last = first; last != train.end(); ++last) {
            while (first != last && *last - *first >= second) ++first;
            most = std::max(most, last - first + 1);
        }
    }
    return std::clamp(3. * static_cast<double>(most), spikes.grid.ceiling_hz() / 5,
                      spikes.grid.limit_hz());
}

/// About the log of the routes' wait, over the log of the true one, in a model that was fitted
/// against those routes. The fit makes use of the theory's errors, and a larger network has more of
/// them. The constant is from fits of 10 to 100 MC_Maze units.
double theory_optimism(int units) {
    return 1 + std::min(units / 70., 1.5);
}

/// Corrects the search's aim by what the examiner finds, until a model only just lasts. Leaves the
/// likeliest that lasts in `best`.
void calibrate(BarrierSearch& search, const Optimiser& optimiser, Examiner& examiner,
               double limit_hz, double horizon_s, StableFit& best) {
    constexpr int most_attempts = 12;
    constexpr int most_passes = 3;
    const int units = best.fit.model.neurons();
    const double optimism = theory_optimism(units);
    // In a large network each attempt takes minutes, and lands less exactly.
    const double near_enough_nats = 1 + 0.4 * std::log(units);
    // The wait at which the model should just last. The first aim is lower, so that the lifetime
    // can be measured, if the network is small enough for that.
    double needed = optimism * std::log(horizon_s) + std::log(10);
    double aim = units <= measurable_network
                     ? (1 + 0.7 * (optimism - 1)) * std::log(horizon_s) + 0.3
                     : needed + optimism * near_enough_nats / 2;

    for (int attempt = 0, passes = 0; attempt < most_attempts && passes < most_passes; ++attempt) {
        search.settle_at(aim, optimism * near_enough_nats / 5);
        StabilityEvidence evidence = examiner.examine(optimiser.model(), limit_hz);
        const bool simulated = evidence.measured || evidence.trial.diverged > 0;
        const double over = simulated ? evidence.spare_nats - std::log(1.5)
                                      : std::min(evidence.spare_nats - std::log(10),
                                                 (search.log_wait_s() - needed) / optimism);
        if (simulated) needed = search.log_wait_s() - optimism * over;
        aim = search.log_wait_s() + optimism * std::clamp(near_enough_nats / 2 - over, -4., 8.);
        if (evidence.trial.diverged > 0 || over < 0) continue;

        Fit fit = optimiser.result();
        if (passes++ == 0 || fit.log_likelihood() > best.fit.log_likelihood()) {
            best.fit = std::move(fit);
            best.after = std::move(evidence);
            best.changed = true;
        }
        if (over < near_enough_nats || !simulated) return;
    }
}

}  // namespace

StableFit stabilise(Estimate& estimated, const FitSettings& fit_settings,
                    const StableSettings& settings) {
    const BinnedSpikes& spikes = estimated.whole.design().spikes();
    const Fit fit = estimated.result();
    Examiner examiner(settings.horizon_s, fit_settings.seed, fit_settings.threads);
    StableFit result{.plain = fit, .fit = fit};
    result.before = result.after =
        examiner.examine(fit.model, spikes.grid.limit_hz(settings.limit_hz));
    const double margin_nats = result.before.measured ? 0 : std::log(10. * spikes.units());
    if (result.before.trial.diverged == 0 && result.before.spare_nats >= margin_nats) return result;

    const double limit_hz = settings.limit_hz.value_or(search_limit_hz(spikes));
    Optimiser& optimiser = estimated.whole;
    theory::RouteSurvey survey(Network(fit.model), limit_hz, fit_settings.threads);
    int fits = 0;
    BarrierSearch search(optimiser, survey, [&] {
        if (settings.on_progress) settings.on_progress(1 - 20. / (++fits + 20));
    });
    calibrate(search, optimiser, examiner, limit_hz, settings.horizon_s, result);
    if (!result.changed) {
        throw std::runtime_error(
            "found no stable fit; try a larger --ridge or a shorter --horizon-s");
    }
    return result;
}

}  // namespace hawkesweep

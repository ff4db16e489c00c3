#include "fit/stable_fit.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "fit/barrier_search.hpp"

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

/// What the theory's time must exceed the horizon by, if nothing better is known. It counts only the
/// likeliest paths, and a larger network has more that are nearly as likely.
double theory_margin_nats(int units) { return std::log(10. * units); }

/// Corrects the search's aim by what the examiner finds, until a model only just lasts. Leaves the
/// likeliest that lasts in `best`.
void calibrate(BarrierSearch& search, const Optimiser& optimiser, Examiner& examiner,
               double limit_hz, double horizon_s, StableFit& best) {
    constexpr int most_attempts = 12;
    constexpr int most_passes = 3;
    const double measured_margin_nats = std::log(1.5);
    const int units = best.fit.model.neurons();
    // In a large network each attempt takes minutes, and lands less exactly.
    const double near_enough_nats = 1 + 0.4 * std::log(units);
    double unmeasured_margin_nats = theory_margin_nats(units);
    double aim = std::log(horizon_s) + 0.3 + 1.5 * std::log(units);  // only to save attempts

    for (int attempt = 0, passes = 0; attempt < most_attempts && passes < most_passes; ++attempt) {
        search.settle_at(aim, near_enough_nats / 5);
        StabilityEvidence evidence = examiner.examine(optimiser.model(), limit_hz);
        const bool simulated = evidence.measured || evidence.trial.diverged > 0;
        const double over =
            evidence.spare_nats - (simulated ? measured_margin_nats : unmeasured_margin_nats);
        if (simulated) {
            const double needed_nats = search.log_wait_s() - std::log(horizon_s) - over;
            unmeasured_margin_nats = std::max(theory_margin_nats(units), needed_nats);
        }
        aim = search.log_wait_s() + std::clamp(near_enough_nats / 2 - over, -4., 8.);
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

StableFit stabilise(const BinnedSpikes& spikes, const Fit& fit, FitSettings fit_settings,
                    const StableSettings& settings) {
    Examiner examiner(settings.horizon_s, fit_settings.seed, fit_settings.threads);
    StableFit result{.fit = fit};
    result.before = result.after = examiner.examine(fit.model, spikes.grid.limit_hz(settings.limit_hz));
    const double margin_nats = result.before.measured ? 0 : theory_margin_nats(spikes.units());
    if (result.before.trial.diverged == 0 && result.before.spare_nats >= margin_nats) return result;

    fit_settings.on_progress = nullptr;
    const double limit_hz = settings.limit_hz.value_or(search_limit_hz(spikes));
    Optimiser optimiser(spikes, fit_settings);
    theory::RouteSurvey survey(Network(fit.model), limit_hz, fit_settings.threads);
    int fits = 0;
    BarrierSearch search(optimiser, fit.model, survey, [&] {
        if (settings.on_progress) settings.on_progress(++fits);
    });
    calibrate(search, optimiser, examiner, limit_hz, settings.horizon_s, result);
    if (!result.changed) {
        throw std::runtime_error(
            "found no stable fit; try a larger --ridge or a shorter --horizon-s");
    }
    return result;
}

}  // namespace hawkesweep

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

/// The model with each unit's own filter replaced by its mean effect.
Model without_own_filters(Model model, const Design& design) {
    const int size = design.basis_size();
    const BinnedSpikes& spikes = design.spikes();
    for (int unit = 0; unit < model.neurons(); ++unit) {
        auto own =
            Eigen::VectorXd::Map(&model.coupling[(unit * model.neurons() + unit) * size], size);
        model.log_baseline_hz[unit] += own.dot(design.basis().rowwise().sum()) *
                                       static_cast<double>(spikes.trains[unit].size()) /
                                       spikes.bins;
        own.setZero();
    }
    return model;
}

/// The model at a place between two of the trail's.
Model along_trail(const std::vector<Model>& trail, double place) {
    Model model = trail[static_cast<std::size_t>(place)];
    const Model& next = trail[static_cast<std::size_t>(std::ceil(place))];
    const auto blend = [&](std::vector<double>& from, const std::vector<double>& to) {
        for (std::size_t n = 0; n < from.size(); ++n) {
            from[n] = std::lerp(from[n], to[n], place - std::floor(place));
        }
    };
    blend(model.log_baseline_hz, next.log_baseline_hz);
    blend(model.coupling, next.coupling);
    return model;
}

class StableSearch {
public:
    StableSearch(Optimiser& optimiser, BarrierSearch& barriers, Examiner& examiner,
                 double horizon_s)
        : design_(optimiser.design()),
          barriers_(barriers),
          examiner_(examiner),
          units_(design_.spikes().units()),
          limit_hz_(search_limit_hz(design_.spikes())),
          log_horizon_s_(std::log(horizon_s)) {}

    /// A model that lasts, with the evidence.
    std::pair<Model, StabilityEvidence> run() { return retreat(advance()); }

private:
    /// For the error of a measured lifetime, or else of ESCAPE.
    static double margin_nats(bool measured) { return std::log(measured ? 1.5 : 10); }

    static bool lasts(const StabilityEvidence& evidence) {
        return evidence.trial.diverged == 0 &&
               evidence.spare_nats >= margin_nats(evidence.measured);
    }

    bool diverges_soon(const Model& model) {
        return examiner_.run_trial(model, limit_hz_).diverged > 0;
    }

    /// Extends the trail until its last model lasts.
    StabilityEvidence advance() {
        constexpr int most_attempts = 40;
        const bool small = units_ <= small_network;
        double log_target_s = log_horizon_s_ + margin_nats(small);
        int pushes = 0;
        for (int attempt = 0; attempt < most_attempts; ++attempt) {
            if (!small && attempt < most_attempts / 4 &&
                diverges_soon(without_own_filters(barriers_.trail().back(), design_))) {
                barriers_.raise_ridges(1, 3);
                continue;
            }
            if (units_ > 3) barriers_.raise_own_barriers(log_target_s);
            if (!barriers_.raise_barrier(log_target_s, small ? 15 + 5 * units_ : 10)) {
                barriers_.raise_ridges(units_ == 1 ? 2 : 1, 2);
                continue;
            }
            StabilityEvidence evidence = examiner_.examine(barriers_.trail().back(), limit_hz_);
            if (lasts(evidence)) return evidence;
            // ESCAPE is too hopeful. If pushing does not help, it does not see this runaway at all.
            const double nats = std::clamp(-evidence.spare_nats / 2, 1., 3.);
            if (small && units_ > 1) log_target_s += 1.5 * nats;  // it may be on another route
            if (!small || ++pushes % (units_ == 1 ? 5 : 3) == 0 || !barriers_.push_further(nats)) {
                const bool own_too = units_ == 1 || attempt > most_attempts / 4;
                barriers_.raise_ridges(own_too ? 2 : 1, small && units_ > 1 ? 5 : 2);
            }
        }
        throw std::runtime_error(
            "found no stable fit; try a larger --ridge or a shorter --horizon-s");
    }

    /// Steps overshoot, so this goes back along the trail to a model that only just lasts.
    std::pair<Model, StabilityEvidence> retreat(StabilityEvidence evidence) {
        constexpr double near_enough_nats = 1;
        const std::vector<Model>& trail = barriers_.trail();
        auto lasting = static_cast<double>(trail.size() - 1);
        std::optional<double> failing;
        double stride = 0.5;
        for (int tries = units_ <= 3 ? 6 : 3; tries > 0 && lasting > 0; --tries, stride *= 2) {
            if (evidence.spare_nats < margin_nats(evidence.measured) + near_enough_nats) break;
            const double place =
                failing ? (*failing + lasting) / 2 : std::max(lasting - stride, 0.);
            StabilityEvidence there = examiner_.examine(along_trail(trail, place), limit_hz_);
            if (lasts(there) && (there.measured || !evidence.measured)) {
                lasting = place;
                evidence = std::move(there);
            } else {
                failing = place;
            }
        }
        return {along_trail(trail, lasting), std::move(evidence)};
    }

    const Design& design_;
    BarrierSearch& barriers_;
    Examiner& examiner_;
    int units_;
    double limit_hz_;
    double log_horizon_s_;
};

}  // namespace

StableFit stabilise(const BinnedSpikes& spikes, const Fit& fit, FitSettings fit_settings,
                    const StableSettings& settings) {
    Examiner examiner(settings.horizon_s, fit_settings.seed);
    StableFit result{
        .fit = fit, .own_ridge = fit_settings.ridge, .cross_ridge = fit_settings.ridge};
    result.before = result.after = examiner.examine(fit.model, spikes.grid.limit_hz());
    if (result.before.trial.diverged == 0 && result.before.spare_nats >= 0) return result;

    fit_settings.on_progress = nullptr;
    Optimiser optimiser(spikes, fit_settings, fit);
    int fits = 0;
    BarrierSearch barriers(optimiser, fit_settings.threads, [&] {
        if (settings.on_progress) settings.on_progress(++fits);
    });
    auto [model, evidence] = StableSearch(optimiser, barriers, examiner, settings.horizon_s).run();
    for (int unit = 0; unit < spikes.units(); ++unit) {
        optimiser[unit].parameters = optimiser.design().parameters_of(model, unit);
    }
    result.after = std::move(evidence);
    result.fit = optimiser.result();
    result.changed = result.fit.model != fit.model;
    result.own_ridge = optimiser[0].penalty.own_ridge();
    result.cross_ridge = optimiser[0].penalty.cross_ridge();
    return result;
}

}  // namespace hawkesweep

#include "fit/estimate.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "core/blas.hpp"
#include "fit/empirical_bayes.hpp"

namespace hawkesweep {
namespace {

/// What each unit may have left to gain in a fit that only leads to other ridges, and in one that
/// is scored.
constexpr double passing_tolerance_nats = 2;
constexpr double scored_tolerance_nats = 0.2;

constexpr int ridge_updates = 2;

/// Cross ridges are weakened in steps of this factor, each of which must gain this share of the
/// bits.
constexpr double weakening = 4;
constexpr double least_gain = 0.02;
constexpr int most_weakenings = 4;

/// Of softplus, over the mean rate. Below its scale it grows as exp does, and above it linearly.
constexpr std::array softplus_scales{4., 1., 1. / 4};

/// Close enough to be scored, with its ridges chosen from these bins if none is given.
Optimiser rough_fit(const BinnedSpikes& spikes, const FitSettings& settings, BinRanges bins,
                    const OnProgress& on_progress) {
    const SerialBlas serial;
    Optimiser optimiser(spikes, settings, std::move(bins));
    const int updates = settings.ridge ? 0 : ridge_updates;
    const auto in_round = [&](int round) {
        return part_of(on_progress, round / (updates + 1.), (round + 1) / (updates + 1.));
    };
    if (updates > 0) {
        EmpiricalBayes prior(optimiser);
        prior.guess_ridges();
        for (int round = 0; round < updates; ++round) {
            optimiser.maximise_all(passing_tolerance_nats, in_round(round));
            prior.update_ridges();
        }
    }
    optimiser.maximise_all(scored_tolerance_nats, in_round(updates));
    return optimiser;
}

void weaken_cross_ridges(Optimiser& optimiser) {
    const Design& design = optimiser.design();
    for (int target = 0; target < optimiser.units(); ++target) {
        Eigen::VectorXd ridges = optimiser[target].penalty.ridges();
        for (int source = 0; source < optimiser.units(); ++source) {
            if (source == target) continue;
            ridges.segment(source * design.basis_size(), design.basis_size()) /= weakening;
        }
        optimiser[target].penalty = Penalty(std::move(ridges));
    }
}

/// Empirical Bayes judges each filter with the others held fixed. Where the sources share a drive,
/// each then looks needless, and all get too strong a ridge. The validation fold shows that.
void correct_for_shared_drive(Optimiser& optimiser, const Folds& folds) {
    if (optimiser.units() == 1) return;
    const SerialBlas serial;
    Optimiser trial = optimiser;
    trial.set_bins(folds.without({Folds::test, Folds::validation}));
    const auto validation_bits = [&] {
        trial.maximise_all(scored_tolerance_nats);
        const std::optional<HeldOutScore> score = folds.score(trial, Folds::validation);
        return score ? score->bits_per_spike : 0;
    };
    int steps = 0;
    for (double bits = validation_bits(); bits > 0 && steps < most_weakenings; ++steps) {
        weaken_cross_ridges(trial);
        const double weaker_bits = validation_bits();
        if (!(weaker_bits > (1 + least_gain) * bits)) break;
        weaken_cross_ridges(optimiser);
        bits = weaker_bits;
    }
    if (steps > 0) optimiser.maximise_all(scored_tolerance_nats);
}

double mean_rate_hz(const BinnedSpikes& spikes, const BinRanges& bins) {
    std::int64_t count = 0;
    for (int unit = 0; unit < spikes.units(); ++unit)
        count += spikes.outcomes(unit, bins).spike_count();
    return static_cast<double>(count) / spikes.units() / static_cast<double>(count_bins(bins)) /
           spikes.grid.dt_s;
}

double to_two_digits(double value) {
    return std::stod(fmt::format("{:.1e}", value));
}

}  // namespace

Fit Estimate::result() const {
    Fit fit = whole.result();
    if (partial) fit.held_out = folds.score(*partial, Folds::test);
    return fit;
}

Estimate estimate(const BinnedSpikes& spikes, const FitSettings& settings, bool hold_out,
                  const OnProgress& on_progress) {
    Folds folds(spikes);
    const double partial_share = !settings.ridge ? 0.6 : hold_out ? 0.35 : 0;
    const OnProgress first_part = part_of(on_progress, 0, partial_share);
    std::optional<Optimiser> partial;
    if (partial_share > 0 && folds.usable()) {
        partial = rough_fit(spikes, settings, folds.without({Folds::test}), first_part);
        if (!settings.ridge) correct_for_shared_drive(*partial, folds);
    }
    // With a given ridge it starts afresh, so that the model is the same with or without the twin.
    Optimiser whole = settings.ridge ? Optimiser(spikes, settings, spikes.scored)
                      : partial      ? *partial
                                     : rough_fit(spikes, settings, spikes.scored, first_part);
    whole.set_bins(spikes.scored);
    whole.maximise_all({}, part_of(on_progress, partial_share, 1));
    return {std::move(folds), std::move(whole), std::move(partial)};
}

std::vector<Candidate> rank_nonlinearities(const BinnedSpikes& spikes, FitSettings settings,
                                           const OnProgress& on_progress) {
    const Folds folds(spikes);
    const BinRanges bins = folds.without({Folds::test, Folds::validation});
    const auto too_short = [] {
        return InputError(
            "there are too few spikes to choose a nonlinearity; name one (--nonlinearity)");
    };
    const double rate_hz = folds.usable() ? mean_rate_hz(spikes, bins) : 0;
    if (rate_hz == 0) throw too_short();
    std::vector<Nonlinearity> nonlinearities(1);
    for (const double scale : softplus_scales) {
        nonlinearities.push_back({Nonlinearity::Kind::softplus, to_two_digits(scale * rate_hz)});
    }
    const double share = 1. / static_cast<double>(nonlinearities.size());
    std::vector<Candidate> candidates;
    for (int n = 0; n < std::ssize(nonlinearities); ++n) {
        settings.form.nonlinearity = nonlinearities[n];
        Optimiser optimiser =
            rough_fit(spikes, settings, bins, part_of(on_progress, n * share, (n + 1) * share));
        const std::optional<HeldOutScore> score = folds.score(optimiser, Folds::validation);
        if (!score) throw too_short();
        candidates.push_back({std::move(optimiser), score->bits_per_spike});
    }
    std::ranges::stable_sort(candidates, std::greater{}, &Candidate::bits_per_spike);
    return candidates;
}

}  // namespace hawkesweep

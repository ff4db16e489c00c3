#pragma once

#include <optional>
#include <vector>

#include "fit/held_out.hpp"
#include "fit/optimiser.hpp"

namespace hawkesweep {

/// A fit to all the scored bins, and its twin that has not seen the test fold.
struct Estimate {
    Folds folds;
    Optimiser whole;
    std::optional<Optimiser> partial;

    /// The model of `whole`, with the held-out score of `partial`.
    Fit result() const;
};

/// `spikes` is binned for `settings.form`. Ridges that are chosen need the twin in any case; with a
/// given ridge, it is fitted only to `hold_out`. Throws InputError.
Estimate estimate(const BinnedSpikes& spikes, const FitSettings& settings, bool hold_out,
                  const OnProgress& on_progress = {});

/// A nonlinearity, fitted to three folds and scored on the validation fold.
struct Candidate {
    Optimiser optimiser;
    double bits_per_spike = 0;
    /// Once it is made to last, if that was tried; −∞ if it cannot be.
    std::optional<double> lasting_bits_per_spike;

    const Nonlinearity& nonlinearity() const { return optimiser.design().form().nonlinearity; }
};

/// exp, and softplus at scales round the units' mean rate; the best first. Throws InputError if the
/// recording is too short to tell.
std::vector<Candidate> rank_nonlinearities(const BinnedSpikes& spikes, FitSettings settings,
                                           const OnProgress& on_progress = {});

}  // namespace hawkesweep

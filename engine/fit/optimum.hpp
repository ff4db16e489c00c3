#pragma once

#include <Eigen/Core>
#include <functional>
#include <optional>
#include <vector>

#include "fit/design.hpp"
#include "fit/penalty.hpp"

namespace hawkesweep {

/// What the units of a fit share.
struct Problem {
    const Design& design;
    Likelihood likelihood;
    const BinRanges& bins;  ///< Those of the scored bins that are fitted.

    Outcomes outcomes(int unit) const { return design.spikes().outcomes(unit, bins); }
};

/// Where the search for one unit's maximum of Σ log P(bin) − penalty stands.
struct Optimum {
    int unit = 0;
    Eigen::VectorXd parameters;
    Penalty penalty;
    /// What it may leave to gain. By default, as little as the method can.
    std::optional<double> tolerance_nats;
    int iterations = 0;
    bool converged = false;
    Eigen::VectorXd likelihood_gradient;
    double gain = 1;  ///< See gain_at_spikes.
};

/// How steeply the log rate typically rises with the drive, from the drives of the bins with
/// spikes. It is 1 for exp. A harmonic mean, as the slope has no bound near a rectifier's corner.
inline double gain_at_spikes(const Likelihood& likelihood, const Outcomes& outcomes,
                             const std::vector<double>& drives) {
    constexpr std::size_t most_samples = 256;
    double spikes = 0;
    double sum = 0;
    for (std::size_t n = 0; n < drives.size(); n += 1 + drives.size() / most_samples) {
        spikes += outcomes.counts[n];
        sum += outcomes.counts[n] / likelihood.log_hazard(drives[n]).slope;
    }
    return spikes / sum;
}

/// Newton's method on the explicit features, in double precision. It takes few steps whatever the
/// data, but each costs parameters² per bin.
void maximise_by_newton(const Problem& problem, Optimum& optimum);

class Preconditioner;

/// L-BFGS for up to Convolution::lanes units at once, which share each pass over the spikes. When
/// one is done, `next_unit` gives another for its lane, or null. A unit's result does not depend on
/// the others. `on_step` is told of each of its steps, and whether that was the last.
void maximise_by_lbfgs(const Problem& problem, const Preconditioner& preconditioner,
                       const std::function<Optimum*()>& next_unit,
                       const std::function<void(const Optimum&, bool last)>& on_step = {});

}  // namespace hawkesweep

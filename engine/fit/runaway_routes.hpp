#pragma once

#include <Eigen/Core>
#include <vector>

#include "fit/design.hpp"
#include "theory/escape/escape.hpp"

namespace hawkesweep {

/// How one unit's parameters bear on a burst: its action falls by normal·δθ.
///
/// The burst is a least-action path, so to first order only its probability changes with θ, and not
/// its shape. That makes the normal Σ_n (spikes beyond the model's expectation)·x[n].
struct Lever {
    int unit = 0;
    Eigen::VectorXd normal;
    double share = 1;  ///< Of the burst's unexpected spikes.
};

/// The levers of the units that have a real part in the burst.
std::vector<Lever> levers_on(const theory::Burst& burst, const Design& design, const Model& model);

/// One unit as a model of its own, with the mean input of the others at their recorded rates.
Model isolated(int unit, const Design& design, const Network& network);

/// The lever on a burst of such a model.
Lever isolated_lever(const theory::Burst& burst, int unit, const Design& design,
                     const Model& alone);

}  // namespace hawkesweep

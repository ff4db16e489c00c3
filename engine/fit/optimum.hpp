#pragma once

#include <Eigen/Core>
#include <vector>

#include "fit/design.hpp"
#include "fit/penalty.hpp"

namespace hawkesweep {

/// Where the search for one unit's maximum of Σ log P(bin) − penalty stands.
struct Optimum {
    int unit = 0;
    Eigen::VectorXd parameters;
    Penalty penalty;
    double tolerance_nats = 3e-4;  ///< Of L-BFGS: what it may leave to gain.
    int iterations = 0;
    bool converged = false;
};

/// Newton's method on the explicit features, in double precision. It takes few steps whatever the
/// data, but each costs parameters² per bin.
void maximise_by_newton(const Design& design, Optimum& optimum);

class Preconditioner;

/// L-BFGS for up to Convolution::lanes units at once, which share each pass over the spikes.
/// A unit's result does not depend on the others in its batch.
void maximise_by_lbfgs(const Design& design, const Preconditioner& preconditioner,
                       std::vector<Optimum>& batch);

}  // namespace hawkesweep

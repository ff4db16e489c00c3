#pragma once

#include <vector>

#include "escape/action.hpp"

namespace hawkesweep::theory {

/// How one neuron's parameters θ = (its couplings, its bias) bear on a least-action path:
/// the action falls by normal·δθ.
///
/// The path is an optimum, so to first order only its probability changes with θ, and not its
/// shape. That makes the normal Σ_steps (unexpected spikes)·(features).
struct ActionGradient {
    int neuron = 0;
    Vector normal;
    double share = 1;  ///< Of the path's unexpected spikes.
};

/// The features x_jk = β_k ∗ s_j along the paths of one network.
class PathFeatures {
public:
    PathFeatures(const Network& network, const Action& action);

    /// Of the neurons that have a real part in a path, which comes with its history. `unexpected`
    /// is from Action::terms, for as many steps as are to count.
    std::vector<ActionGradient> gradients(const Matrix& path, const Matrix& unexpected) const;

private:
    /// Σ_steps weights·(x, 1), as one neuron meets them.
    Vector sum(const Matrix& path, int neuron, const Vector& weights) const;

    Matrix cross_taps_;  ///< [basis function, step]
    std::vector<Matrix> own_taps_;
};

}  // namespace hawkesweep::theory

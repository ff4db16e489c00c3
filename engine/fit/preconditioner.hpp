#pragma once

#include <Eigen/Core>
#include <vector>

#include "fit/design.hpp"
#include "fit/linear_algebra.hpp"
#include "fit/penalty.hpp"

namespace hawkesweep {

/// The covariance of the features, which all units share, in a form that is cheap to invert.
///
/// The basis functions are rotated into "bands" that are uncorrelated for the average source.
/// Only the covariance between sources within each band is kept: K matrices of N × N in place of
/// one of NK × NK.
class Preconditioner {
public:
    explicit Preconditioner(const Design& design);

    /// About (spikes · covariance + ridge · I)⁻¹ · right, where `right` is K × N.
    Eigen::MatrixXd solve(const Eigen::MatrixXd& right, double spikes, double ridge) const;

    /// The K × K covariance of one source's features.
    const Eigen::MatrixXd& source_covariance(int source) const { return sources_[source]; }

private:
    std::vector<Eigen::MatrixXd> sources_;
    Eigen::MatrixXd rotation_;
    std::vector<Spectrum> bands_;
};

/// An estimate of the inverse of one unit's curvature, Σ_n weight[n]·x[n]·x[n]ᵀ + ridge.
///
/// The weights are about the unit's spike probabilities, so they add up to its spike count. They
/// depend on its own history most of all, so that block is measured at its spikes instead.
class UnitPreconditioner {
public:
    UnitPreconditioner(const Design& design, const Preconditioner& shared, const Penalty& penalty,
                       int unit, const std::vector<int>& spike_bins);

    /// `mean` is the weighted mean of the features. Taking it out uncouples the baseline.
    void update(Eigen::VectorXd mean, int iteration);

    Eigen::VectorXd solve(const Eigen::VectorXd& gradient) const;

private:
    const Preconditioner& shared_;
    double ridge_;
    int unit_;
    double spikes_;
    Eigen::MatrixXd scatter_at_spikes_;
    Spectrum own_block_;
    Eigen::VectorXd mean_;
};

}  // namespace hawkesweep

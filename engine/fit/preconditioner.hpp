#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "fit/design.hpp"
#include "fit/linear_algebra.hpp"
#include "fit/penalty.hpp"

namespace hawkesweep {

/// The covariance of the features where the units spike, in a form that is cheap to invert.
///
/// The basis functions are rotated into "bands" that are uncorrelated for the average source.
/// Only the covariance between sources within each band is kept: K matrices of N × N in place of
/// one of NK × NK. The input's features have a matrix of their own.
class Preconditioner {
public:
    explicit Preconditioner(const Design& design);

    /// About (scale · covariance + ridges)⁻¹ · right, for K × N couplings and a ridge for each
    /// source.
    Eigen::MatrixXd solve(const Eigen::MatrixXd& right, double scale,
                          const Eigen::ArrayXd& ridges) const;

    const std::optional<Covariance>& input() const { return input_; }

    /// The K × K covariance of one source's features.
    const Eigen::MatrixXd& source_covariance(int source) const { return sources_[source]; }

private:
    std::vector<Eigen::MatrixXd> sources_;
    Eigen::MatrixXd rotation_;
    std::vector<Covariance> bands_;
    std::optional<Covariance> input_;
};

/// An estimate of the inverse of one unit's curvature, Σ_n weight[n]·x[n]·x[n]ᵀ + ridge.
///
/// The weights are about the unit's spike probabilities, which add up to its spike count, times
/// the square of Optimum::gain. They depend on its own history most of all, so that block is
/// measured at its spikes instead.
class UnitPreconditioner {
public:
    UnitPreconditioner(const Design& design, const Preconditioner& shared, const Penalty& penalty,
                       int unit, const Outcomes& outcomes);

    /// `mean` is the weighted mean of the features. Taking it out uncouples the baseline.
    void update(Eigen::VectorXd mean, double gain, int iteration);

    Eigen::VectorXd operator()(const Eigen::VectorXd& gradient) const;

private:
    const Preconditioner& shared_;
    Eigen::ArrayXd source_ridges_;
    Eigen::ArrayXd input_ridges_;
    int unit_;
    double spikes_;
    double square_gain_ = 1;
    Eigen::MatrixXd scatter_at_spikes_;
    Spectrum own_block_;
    Eigen::VectorXd mean_;
};

}  // namespace hawkesweep

#pragma once

#include <Eigen/Core>
#include <vector>

#include "fit/likelihood.hpp"

namespace hawkesweep {

/// A linear constraint, held by an exponential penalty of exp(normal·θ + offset) nats.
struct SoftConstraint {
    Eigen::VectorXd normal;
    double offset = 0;

    double exponent(const Eigen::VectorXd& theta) const { return normal.dot(theta) + offset; }

    /// Minus the penalty, as a function of the exponent.
    Taylor at(const Eigen::VectorXd& theta) const { return log_p_silence(exponent(theta)); }
};

/// What one unit's objective subtracts from its log-likelihood: ½·Σ ridge·θ², and the penalties of
/// any constraints. The members give these terms of the objective, so they are at most zero.
class Penalty {
public:
    /// One for each parameter. The couplings from one source share theirs, and the bias has 0.
    explicit Penalty(Eigen::VectorXd ridges) : ridges_(std::move(ridges)) {}

    const Eigen::VectorXd& ridges() const { return ridges_; }

    Taylor along(const Eigen::VectorXd& theta, const Eigen::VectorXd& direction) const;
    double value(const Eigen::VectorXd& theta) const { return along(theta, theta).value; }
    Eigen::VectorXd gradient(const Eigen::VectorXd& theta) const;
    Eigen::VectorXd ridge_gradient(const Eigen::VectorXd& theta) const;

    /// Minus the Hessian.
    Eigen::MatrixXd curvature(const Eigen::VectorXd& theta) const;

    std::vector<SoftConstraint> constraints;

private:
    Eigen::VectorXd ridges_;
};

}  // namespace hawkesweep

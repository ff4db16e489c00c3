#pragma once

#include <Eigen/Core>
#include <vector>

#include "fit/likelihood.hpp"

namespace hawkesweep {

/// A cost of exp(normal·θ + offset) nats, which is that of one more silent bin with this drive.
struct Toll {
    Eigen::VectorXd normal;
    double offset = 0;

    double exponent(const Eigen::VectorXd& theta) const { return normal.dot(theta) + offset; }
    Taylor at(const Eigen::VectorXd& theta) const { return log_p_silence(exponent(theta)); }
};

/// What one unit's objective subtracts from its log-likelihood: ½·ridge·Σ J², and any tolls. The
/// members give these terms of the objective, so they are at most zero.
class Penalty {
public:
    explicit Penalty(double ridge);

    double ridge() const { return ridge_; }

    Taylor along(const Eigen::VectorXd& theta, const Eigen::VectorXd& direction) const;
    double value(const Eigen::VectorXd& theta) const { return along(theta, theta).value; }
    Eigen::VectorXd gradient(const Eigen::VectorXd& theta) const;
    Eigen::VectorXd ridge_gradient(const Eigen::VectorXd& theta) const;

    /// Minus the Hessian.
    Eigen::MatrixXd curvature(const Eigen::VectorXd& theta) const;

    std::vector<Toll> tolls;

private:
    /// For each parameter; 0 for the baseline.
    Eigen::VectorXd ridges(Eigen::Index parameters) const;

    double ridge_;
};

}  // namespace hawkesweep

#pragma once

#include <Eigen/Core>
#include <vector>

#include "fit/likelihood.hpp"

namespace hawkesweep {

/// A soft constraint normal·θ ≤ bound, which costs ½·stiffness·excess².
struct Wall {
    static constexpr double stiffness = 5;

    Eigen::VectorXd normal;
    double bound = 0;

    double excess(const Eigen::VectorXd& theta) const {
        return std::max(normal.dot(theta) - bound, 0.);
    }
};

/// What one unit's objective subtracts from its log-likelihood: ½·ridge·Σ J², and any walls. The
/// members give these terms of the objective, so they are at most zero.
class Penalty {
public:
    /// For neuron `unit` of `units`, each with `basis_size` couplings onto it.
    Penalty(int unit, int units, int basis_size, double ridge);

    void set_ridges(double own, double cross);
    double own_ridge() const { return own_ridge_; }
    double cross_ridge() const { return cross_ridge_; }

    Taylor along(const Eigen::VectorXd& theta, const Eigen::VectorXd& direction) const;
    double value(const Eigen::VectorXd& theta) const { return along(theta, theta).value; }
    Eigen::VectorXd gradient(const Eigen::VectorXd& theta) const;

    /// Minus the Hessian.
    Eigen::MatrixXd curvature(const Eigen::VectorXd& theta) const;

    std::vector<Wall> walls;

private:
    int first_own_;
    int basis_size_;
    double own_ridge_ = 0;
    double cross_ridge_ = 0;
    Eigen::VectorXd ridges_;  ///< For each parameter; 0 for the baseline.
};

}  // namespace hawkesweep

#include "fit/penalty.hpp"

namespace hawkesweep {

Penalty::Penalty(int unit, int units, int basis_size, double ridge)
    : first_own_(unit * basis_size), basis_size_(basis_size), ridges_(units * basis_size + 1) {
    set_ridges(ridge, ridge);
}

void Penalty::set_ridges(double own, double cross) {
    // With no ridge at all, a lag that separates spikes from silence has no finite optimum.
    constexpr double least_ridge = 1e-7;
    own_ridge_ = std::max(own, least_ridge);
    cross_ridge_ = std::max(cross, least_ridge);
    ridges_.setConstant(cross_ridge_);
    ridges_.segment(first_own_, basis_size_).setConstant(own_ridge_);
    ridges_[ridges_.size() - 1] = 0;
}

Taylor Penalty::along(const Eigen::VectorXd& theta, const Eigen::VectorXd& direction) const {
    Taylor sum{-ridges_.dot(theta.cwiseAbs2()) / 2, -ridges_.dot(theta.cwiseProduct(direction)),
               ridges_.dot(direction.cwiseAbs2())};
    for (const Wall& wall : walls) {
        const double excess = wall.excess(theta);
        if (excess == 0) continue;
        const double approach = wall.normal.dot(direction);
        sum += {-Wall::stiffness * excess * excess / 2, -Wall::stiffness * excess * approach,
                Wall::stiffness * approach * approach};
    }
    return sum;
}

Eigen::VectorXd Penalty::gradient(const Eigen::VectorXd& theta) const {
    Eigen::VectorXd sum = -ridges_.cwiseProduct(theta);
    for (const Wall& wall : walls) sum -= Wall::stiffness * wall.excess(theta) * wall.normal;
    return sum;
}

Eigen::MatrixXd Penalty::curvature(const Eigen::VectorXd& theta) const {
    Eigen::MatrixXd sum = ridges_.asDiagonal();
    for (const Wall& wall : walls) {
        if (wall.excess(theta) > 0) sum += Wall::stiffness * wall.normal * wall.normal.transpose();
    }
    return sum;
}

}  // namespace hawkesweep

#include "fit/penalty.hpp"

namespace hawkesweep {

Taylor Penalty::along(const Eigen::VectorXd& theta, const Eigen::VectorXd& direction) const {
    Taylor sum{-ridges_.dot(theta.cwiseAbs2()) / 2, -ridges_.dot(theta.cwiseProduct(direction)),
               ridges_.dot(direction.cwiseAbs2())};
    for (const SoftConstraint& constraint : constraints) {
        const Taylor term = constraint.at(theta);
        const double approach = constraint.normal.dot(direction);
        sum += {term.value, term.slope * approach, term.curvature * approach * approach};
    }
    return sum;
}

Eigen::VectorXd Penalty::ridge_gradient(const Eigen::VectorXd& theta) const {
    return -ridges_.cwiseProduct(theta);
}

Eigen::VectorXd Penalty::gradient(const Eigen::VectorXd& theta) const {
    Eigen::VectorXd sum = ridge_gradient(theta);
    for (const SoftConstraint& constraint : constraints) {
        sum += constraint.at(theta).slope * constraint.normal;
    }
    return sum;
}

Eigen::MatrixXd Penalty::curvature(const Eigen::VectorXd& theta) const {
    Eigen::MatrixXd sum = ridges_.asDiagonal();
    for (const SoftConstraint& constraint : constraints) {
        sum.noalias() +=
            constraint.at(theta).curvature * constraint.normal * constraint.normal.transpose();
    }
    return sum;
}

}  // namespace hawkesweep

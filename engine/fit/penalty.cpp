#include "fit/penalty.hpp"

namespace hawkesweep {

// With no ridge at all, a lag that separates spikes from silence has no finite optimum.
Penalty::Penalty(double ridge) : ridge_(std::max(ridge, 1e-7)) {}

Eigen::VectorXd Penalty::ridges(Eigen::Index parameters) const {
    Eigen::VectorXd result = Eigen::VectorXd::Constant(parameters, ridge_);
    result[parameters - 1] = 0;
    return result;
}

Taylor Penalty::along(const Eigen::VectorXd& theta, const Eigen::VectorXd& direction) const {
    const Eigen::VectorXd weights = ridges(theta.size());
    Taylor sum{-weights.dot(theta.cwiseAbs2()) / 2, -weights.dot(theta.cwiseProduct(direction)),
               weights.dot(direction.cwiseAbs2())};
    for (const Toll& toll : tolls) {
        const Taylor term = toll.at(theta);
        const double approach = toll.normal.dot(direction);
        sum += {term.value, term.slope * approach, term.curvature * approach * approach};
    }
    return sum;
}

Eigen::VectorXd Penalty::ridge_gradient(const Eigen::VectorXd& theta) const {
    return -ridges(theta.size()).cwiseProduct(theta);
}

Eigen::VectorXd Penalty::gradient(const Eigen::VectorXd& theta) const {
    Eigen::VectorXd sum = ridge_gradient(theta);
    for (const Toll& toll : tolls) sum += toll.at(theta).slope * toll.normal;
    return sum;
}

Eigen::MatrixXd Penalty::curvature(const Eigen::VectorXd& theta) const {
    Eigen::MatrixXd sum = ridges(theta.size()).asDiagonal();
    for (const Toll& toll : tolls) {
        sum.noalias() += toll.at(theta).curvature * toll.normal * toll.normal.transpose();
    }
    return sum;
}

}  // namespace hawkesweep

#pragma once

#include <functional>

#include "fit/penalty.hpp"

namespace hawkesweep {

/// B⁻¹ times a vector, where B is the curvature of all but the constraints.
using InverseCurvature = std::function<Eigen::VectorXd(const Eigen::VectorXd&)>;

/// The step d from θ that maximises gradient·d − ½·dᵀ·B·d − the constraints' penalties at θ + d.
///
/// Such a penalty is flat and then all but a wall. As parabolas, they would cut steps short one by
/// one.
Eigen::VectorXd constrained_step(const Eigen::VectorXd& theta, const Eigen::VectorXd& gradient,
                                 const std::vector<SoftConstraint>& constraints,
                                 const InverseCurvature& inverse);

}  // namespace hawkesweep

#pragma once

#include <functional>

#include "fit/penalty.hpp"

namespace hawkesweep {

/// B⁻¹ times a vector, where B is the curvature of all but the tolls.
using InverseCurvature = std::function<Eigen::VectorXd(const Eigen::VectorXd&)>;

/// The step d from θ that maximises gradient·d − ½·dᵀ·B·d − the tolls at θ + d.
///
/// A toll is flat and then all but a wall. As parabolas, they would cut steps short one by one.
Eigen::VectorXd step_with_tolls(const Eigen::VectorXd& theta, const Eigen::VectorXd& gradient,
                                const std::vector<Toll>& tolls, const InverseCurvature& inverse);

}  // namespace hawkesweep

#pragma once

#include <functional>

#include "theory/linear_algebra.hpp"

namespace hawkesweep::theory {

/// Returns its value at `x`, and writes its gradient.
using Objective = std::function<double(const Vector& x, Vector& gradient)>;

/// Moves `x` downhill by L-BFGS until ten steps together gain less than `tolerance` × (1 + the
/// value), or for `most_steps`. Returns the value reached.
double minimize(const Objective& objective, Vector& x, double tolerance, int most_steps);

}  // namespace hawkesweep::theory

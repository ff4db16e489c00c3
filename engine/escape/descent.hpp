#pragma once

#include <functional>

#include "escape/action.hpp"

namespace hawkesweep::theory {

/// A further cost of a path. It adds its gradient to that of the steps after the history.
using PathCost = std::function<double(const Matrix& path, Matrix& gradient)>;

struct Descent {
    Matrix costs;  ///< The terms of the action.
    bool converged;
};

/// Moves a path, but for its history, to a local minimum of the action and any further cost, with
/// its loads at or above `floor`.
Descent descend(const Action& action, const Eigen::ArrayXXd& floor, Matrix& path,
                const PathCost& further = nullptr);

}  // namespace hawkesweep::theory

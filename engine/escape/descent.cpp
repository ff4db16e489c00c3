#include "escape/descent.hpp"

#include "escape/constants.hpp"
#include "escape/minimize.hpp"

namespace hawkesweep::theory {

using namespace escape_constants;

// A load is floor + (1 − floor)·sin²θ with tan(θ/2) = x. That keeps it within its bounds, and the
// cost of a bin has much the same curvature in θ at every load. For counts, sin θ gives way to 2x.
Descent descend(const Action& action, const Eigen::ArrayXXd& floor, Matrix& path,
                const PathCost& further) {
    const Eigen::Index steps = floor.rows(), neurons = floor.cols();
    const bool bounded = !action.has_counts();
    Eigen::ArrayXXd square = ((path.bottomRows(steps).array() - floor) / (1 - floor)).max(1e-6);
    if (bounded) square = square.min(1 - 1e-4);
    Vector x = square.sqrt().reshaped() / 2;
    if (bounded) x = (square.sqrt() / (1 + (1 - square).sqrt())).reshaped();

    Matrix costs, by_load;
    int evaluations = 0;
    Eigen::ArrayXXd scale = Eigen::ArrayXXd::Constant(steps, neurons, 2);
    const Objective objective = [&](const Vector& point, Vector& gradient) {
        const Eigen::Map<const Eigen::ArrayXXd> tangent(point.data(), steps, neurons);
        ++evaluations;
        if (bounded) scale = 2 / (1 + tangent.square());
        path.bottomRows(steps) = floor + (1 - floor) * (tangent * scale).square();
        costs = action.terms(path, by_load);
        const double total = costs.sum() + (further ? further(path, by_load) : 0);
        Eigen::Map<Eigen::ArrayXXd>(gradient.data(), steps, neurons) =
            by_load.array() * (1 - floor) * 2 * tangent * scale.square() * (scale - 1);
        return total;
    };
    const int most_steps =
        x.size() < large_path_loads ? most_descent_steps : most_steps_for_large_path;
    minimize(objective, x, descent_tolerance, most_steps);
    Vector gradient(x.size());
    objective(x, gradient);
    return {costs, evaluations < most_steps};
}

}  // namespace hawkesweep::theory

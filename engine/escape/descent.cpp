#include "escape/descent.hpp"

#include "escape/minimize.hpp"
#include "theory/rate_map.hpp"

namespace hawkesweep::theory {

// A load is floor + (1 − floor)·sin²θ with tan(θ/2) = x. That keeps it within its bounds, and the
// cost of a bin has much the same curvature in θ at every load. For counts, sin θ gives way to 2x.
Matrix descend(const Action& action, const Eigen::ArrayXXd& floor, Matrix& path,
               const PathCost& further) {
    const Eigen::Index steps = floor.rows(), neurons = floor.cols();
    const bool bounded = !action.has_counts();
    Eigen::ArrayXXd square = ((path.bottomRows(steps).array() - floor) / (1 - floor)).max(1e-6);
    if (bounded) square = square.min(1 - 1e-4);
    Vector x = square.sqrt().reshaped() / 2;
    if (bounded) x = (square.sqrt() / (1 + (1 - square).sqrt())).reshaped();

    Matrix costs, by_load;
    Eigen::ArrayXXd scale = Eigen::ArrayXXd::Constant(steps, neurons, 2);
    const Objective objective = [&](const Vector& point, Vector& gradient) {
        const Eigen::Map<const Eigen::ArrayXXd> tangent(point.data(), steps, neurons);
        if (bounded) scale = 2 / (1 + tangent.square());
        path.bottomRows(steps) = floor + (1 - floor) * (tangent * scale).square();
        costs = action.terms(path, by_load);
        const double total = costs.sum() + (further ? further(path, by_load) : 0);
        Eigen::Map<Eigen::ArrayXXd>(gradient.data(), steps, neurons) =
            by_load.array() * (1 - floor) * 2 * tangent * scale.square() * (scale - 1);
        return total;
    };
    constexpr double tolerance = 5e-3;
    minimize(objective, x, tolerance, neurons < large_network ? 400 : 150);
    Vector gradient(x.size());
    objective(x, gradient);
    return costs;
}

}  // namespace hawkesweep::theory

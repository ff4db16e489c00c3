#include "escape/minimize.hpp"

#include <cmath>

#include "core/secant_memory.hpp"
#include "core/stop.hpp"

namespace hawkesweep::theory {
namespace {

Vector descent_direction(const SecantMemory& memory, const Vector& gradient) {
    constexpr double first_move = 0.1;
    if (memory.empty()) return -first_move / (gradient.cwiseAbs().maxCoeff() + 1e-12) * gradient;
    const double scale = memory.latest().curvature / memory.latest().gradient_change.squaredNorm();
    return memory.solve(-gradient, [&](const Vector& right) -> Vector { return scale * right; });
}

}  // namespace

double minimize(const Objective& objective, Vector& x, double tolerance, int most_steps) {
    constexpr double longest_move = 0.3;
    constexpr std::size_t remembered_steps = 6;
    constexpr double least_curvature = 1e-10;
    Vector gradient(x.size()), next_gradient(x.size());
    double value = objective(x, gradient);
    double earlier_value = value;
    SecantMemory memory(remembered_steps, least_curvature);
    for (int count = 1; count <= most_steps; ++count) {
        throw_if_stopped();
        Vector step = descent_direction(memory, gradient);
        step *= std::min(1.0, longest_move / (step.cwiseAbs().maxCoeff() + 1e-300));
        double next_value = objective(x + step, next_gradient);
        for (int cuts = 0; !(next_value <= value + 1e-4 * step.dot(gradient)); ++cuts) {
            if (cuts == 20) return value;
            step *= 0.3;
            next_value = objective(x + step, next_gradient);
        }
        x += step;
        value = next_value;
        memory.add(std::move(step), next_gradient - gradient);
        gradient.swap(next_gradient);
        if (count % 10 == 0) {
            if (earlier_value - value < tolerance * (1 + value)) break;
            earlier_value = value;
        }
    }
    return value;
}

}  // namespace hawkesweep::theory

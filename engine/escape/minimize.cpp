#include "escape/minimize.hpp"

#include <array>
#include <cmath>
#include <deque>

#include "core/stop.hpp"

namespace hawkesweep::theory {
namespace {

constexpr std::size_t remembered_steps = 6;

struct Secant {
    Vector step, gradient_change;
    double product = 0;
};

/// The two-loop recursion.
Vector descent_direction(const std::deque<Secant>& secants, const Vector& gradient) {
    if (secants.empty()) return -0.1 / (gradient.cwiseAbs().maxCoeff() + 1e-12) * gradient;
    Vector direction = -gradient;
    std::array<double, remembered_steps> weights{};
    for (std::size_t k = secants.size(); k-- > 0;) {
        weights[k] = secants[k].step.dot(direction) / secants[k].product;
        direction -= weights[k] * secants[k].gradient_change;
    }
    direction *= secants.back().product / secants.back().gradient_change.squaredNorm();
    for (std::size_t k = 0; k < secants.size(); ++k) {
        const double excess = secants[k].gradient_change.dot(direction) / secants[k].product;
        direction += (weights[k] - excess) * secants[k].step;
    }
    return direction;
}

}  // namespace

double minimize(const Objective& objective, Vector& x, double tolerance, int most_steps) {
    constexpr double longest_move = 0.3;
    Vector gradient(x.size()), next_gradient(x.size());
    double value = objective(x, gradient);
    double earlier_value = value;
    std::deque<Secant> secants;
    for (int count = 1; count <= most_steps; ++count) {
        throw_if_stopped();
        Vector step = descent_direction(secants, gradient);
        step *= std::min(1.0, longest_move / (step.cwiseAbs().maxCoeff() + 1e-300));
        double next_value = objective(x + step, next_gradient);
        for (int cuts = 0; !(next_value <= value + 1e-4 * step.dot(gradient)); ++cuts) {
            if (cuts == 20) return value;
            step *= 0.3;
            next_value = objective(x + step, next_gradient);
        }
        x += step;
        value = next_value;
        Secant secant{std::move(step), next_gradient - gradient};
        secant.product = secant.step.dot(secant.gradient_change);
        gradient.swap(next_gradient);
        if (secant.product > 1e-10 * secant.step.squaredNorm()) {
            if (secants.size() == remembered_steps) secants.pop_front();
            secants.push_back(std::move(secant));
        }
        if (count % 10 == 0) {
            if (earlier_value - value < tolerance * (1 + value)) break;
            earlier_value = value;
        }
    }
    return value;
}

}  // namespace hawkesweep::theory

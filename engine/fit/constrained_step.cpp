#include "fit/constrained_step.hpp"

#include <Eigen/Cholesky>
#include <cmath>

namespace hawkesweep {
namespace {

/// The optimum has the form d = reach·B⁻¹·gradient − Σ multiplier·B⁻¹·normal, so it is sought in
/// these few numbers. There the reach is 1, and each multiplier is its constraint's penalty at θ +
/// d.
struct Place {
    double reach = 0;
    Eigen::VectorXd multipliers;
};

class DualProblem {
public:
    DualProblem(const Eigen::VectorXd& theta, const Eigen::VectorXd& gradient,
                const std::vector<SoftConstraint>& constraints, const InverseCurvature& inverse)
        : inverse_(inverse),
          free_step_(inverse(gradient)),
          free_slope_(gradient.dot(free_step_)),
          normals_(theta.size(), constraints.size()),
          responses_(Eigen::MatrixXd::Zero(theta.size(), std::ssize(constraints))),
          overlaps_(Eigen::MatrixXd::Zero(std::ssize(constraints), std::ssize(constraints))),
          start_(constraints.size()) {
        for (int j = 0; j < start_.size(); ++j) {
            normals_.col(j) = constraints[j].normal;
            start_[j] = constraints[j].exponent(theta);
        }
        free_rise_ = normals_.transpose() * free_step_;
    }

    double value(const Place& at) const {
        const Eigen::VectorXd relief = overlaps_ * at.multipliers;
        return free_slope_ * at.reach * (1 - at.reach / 2) -
               at.multipliers.dot((1 - at.reach) * free_rise_ + relief / 2) -
               (start_ + at.reach * free_rise_ - relief).array().exp().sum();
    }

    /// Where Newton's method goes from there.
    Place newton_goal(const Place& at) {
        constexpr double least_exponent = -12;
        const Eigen::VectorXd rise = at.reach * free_rise_ - overlaps_ * at.multipliers;
        std::vector<int> active;
        for (int j = 0; j < rise.size(); ++j) {
            if (start_[j] + rise[j] < least_exponent) continue;
            active.push_back(j);
            if (overlaps_(j, j) != 0) continue;
            responses_.col(j) = inverse_(normals_.col(j));
            overlaps_.col(j) = normals_.transpose() * responses_.col(j);
        }
        Eigen::MatrixXd system = overlaps_(active, active);
        system.diagonal().array() += (-start_(active) - rise(active)).array().exp();
        const Eigen::VectorXd right = 1 + (free_rise_(active) - rise(active)).array();
        Place goal{1, Eigen::VectorXd::Zero(rise.size())};
        goal.multipliers(active) = Eigen::VectorXd(system.ldlt().solve(right));
        return goal;
    }

    Eigen::VectorXd step(const Place& at) const {
        return at.reach * free_step_ - responses_ * at.multipliers;
    }

private:
    const InverseCurvature& inverse_;
    Eigen::VectorXd free_step_;  ///< As if there were no constraints.
    double free_slope_;
    Eigen::MatrixXd normals_;
    Eigen::MatrixXd responses_;  ///< B⁻¹·normals, for the constraints that have been active.
    Eigen::MatrixXd overlaps_;   ///< normalsᵀ·responses
    Eigen::VectorXd start_;      ///< The exponents at θ.
    Eigen::VectorXd free_rise_;  ///< What the free step adds to them.
};

}  // namespace

Eigen::VectorXd constrained_step(const Eigen::VectorXd& theta, const Eigen::VectorXd& gradient,
                                 const std::vector<SoftConstraint>& constraints,
                                 const InverseCurvature& inverse) {
    if (constraints.empty()) return inverse(gradient);
    constexpr int most_steps = 100;
    constexpr int most_halvings = 30;
    DualProblem problem(theta, gradient, constraints, inverse);
    Place here{0, Eigen::VectorXd::Zero(std::ssize(constraints))};
    for (int steps = 0; steps < most_steps; ++steps) {
        const double value = problem.value(here);
        Place next = problem.newton_goal(here);
        int halvings = 0;
        for (; !(problem.value(next) > value); ++halvings) {
            if (halvings == most_halvings) return problem.step(here);
            next = {(here.reach + next.reach) / 2, (here.multipliers + next.multipliers) / 2};
        }
        here = std::move(next);
        if (halvings == 0 && problem.value(here) - value < 1e-5) break;
    }
    return problem.step(here);
}

}  // namespace hawkesweep

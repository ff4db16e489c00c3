#include "fit/toll_step.hpp"

#include <Eigen/Cholesky>
#include <cmath>

namespace hawkesweep {
namespace {

/// The optimum has the form d = reach·B⁻¹·gradient − Σ paid·B⁻¹·normal, so it is sought in these
/// few numbers. There the reach is 1, and what is paid is each toll's cost at θ + d.
struct Place {
    double reach = 0;
    Eigen::VectorXd paid;
};

class TollProblem {
public:
    TollProblem(const Eigen::VectorXd& theta, const Eigen::VectorXd& gradient,
                const std::vector<Toll>& tolls, const InverseCurvature& inverse)
        : inverse_(inverse),
          free_step_(inverse(gradient)),
          free_slope_(gradient.dot(free_step_)),
          normals_(theta.size(), tolls.size()),
          responses_(Eigen::MatrixXd::Zero(theta.size(), std::ssize(tolls))),
          overlaps_(Eigen::MatrixXd::Zero(std::ssize(tolls), std::ssize(tolls))),
          start_(tolls.size()) {
        for (int j = 0; j < start_.size(); ++j) {
            normals_.col(j) = tolls[j].normal;
            start_[j] = tolls[j].exponent(theta);
        }
        free_rise_ = normals_.transpose() * free_step_;
    }

    double value(const Place& at) const {
        const Eigen::VectorXd relief = overlaps_ * at.paid;
        return free_slope_ * at.reach * (1 - at.reach / 2) -
               at.paid.dot((1 - at.reach) * free_rise_ + relief / 2) -
               (start_ + at.reach * free_rise_ - relief).array().exp().sum();
    }

    /// Where Newton's method goes from there.
    Place newton_goal(const Place& at) {
        constexpr double least_exponent = -12;
        const Eigen::VectorXd rise = at.reach * free_rise_ - overlaps_ * at.paid;
        std::vector<int> felt;
        for (int j = 0; j < rise.size(); ++j) {
            if (start_[j] + rise[j] < least_exponent) continue;
            felt.push_back(j);
            if (overlaps_(j, j) != 0) continue;
            responses_.col(j) = inverse_(normals_.col(j));
            overlaps_.col(j) = normals_.transpose() * responses_.col(j);
        }
        Eigen::MatrixXd system = overlaps_(felt, felt);
        system.diagonal().array() += (-start_(felt) - rise(felt)).array().exp();
        const Eigen::VectorXd right = 1 + (free_rise_(felt) - rise(felt)).array();
        Place goal{1, Eigen::VectorXd::Zero(rise.size())};
        goal.paid(felt) = Eigen::VectorXd(system.ldlt().solve(right));
        return goal;
    }

    Eigen::VectorXd step(const Place& at) const {
        return at.reach * free_step_ - responses_ * at.paid;
    }

private:
    const InverseCurvature& inverse_;
    Eigen::VectorXd free_step_;  ///< As if there were no tolls.
    double free_slope_;
    Eigen::MatrixXd normals_;
    Eigen::MatrixXd responses_;  ///< B⁻¹·normals, for the tolls that have been felt.
    Eigen::MatrixXd overlaps_;   ///< normalsᵀ·responses
    Eigen::VectorXd start_;      ///< The exponents at θ.
    Eigen::VectorXd free_rise_;  ///< What the free step adds to them.
};

}  // namespace

Eigen::VectorXd step_with_tolls(const Eigen::VectorXd& theta, const Eigen::VectorXd& gradient,
                                const std::vector<Toll>& tolls, const InverseCurvature& inverse) {
    if (tolls.empty()) return inverse(gradient);
    constexpr int most_steps = 100;
    constexpr int most_halvings = 30;
    TollProblem problem(theta, gradient, tolls, inverse);
    Place here{0, Eigen::VectorXd::Zero(std::ssize(tolls))};
    for (int steps = 0; steps < most_steps; ++steps) {
        const double value = problem.value(here);
        Place next = problem.newton_goal(here);
        int halvings = 0;
        for (; !(problem.value(next) > value); ++halvings) {
            if (halvings == most_halvings) return problem.step(here);
            next = {(here.reach + next.reach) / 2, (here.paid + next.paid) / 2};
        }
        here = std::move(next);
        if (halvings == 0 && problem.value(here) - value < 1e-5) break;
    }
    return problem.step(here);
}

}  // namespace hawkesweep

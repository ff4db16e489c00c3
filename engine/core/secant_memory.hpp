#pragma once

#include <Eigen/Core>
#include <deque>
#include <vector>

namespace hawkesweep {

/// The heart of L-BFGS: the inverse curvature that the latest steps imply (Nocedal 1980).
class SecantMemory {
public:
    struct Secant {
        Eigen::VectorXd step;
        Eigen::VectorXd gradient_change;  ///< Of the function that is minimised.
        double curvature;                 ///< Their product.
    };

    /// It passes over a step along which the curvature is not above `least_curvature`.
    explicit SecantMemory(std::size_t capacity, double least_curvature = 0)
        : capacity_(capacity), least_curvature_(least_curvature) {}

    bool empty() const { return secants_.empty(); }
    const Secant& latest() const { return secants_.back(); }

    void add(Eigen::VectorXd step, Eigen::VectorXd gradient_change) {
        const double curvature = step.dot(gradient_change);
        if (!(curvature > least_curvature_ * step.squaredNorm())) return;
        if (secants_.size() == capacity_) secants_.pop_front();
        secants_.push_back({std::move(step), std::move(gradient_change), curvature});
    }

    /// The inverse curvature times `right`, by the two-loop recursion. `first_guess` is that
    /// product before any step is known.
    template <class FirstGuess>
    Eigen::VectorXd solve(Eigen::VectorXd right, const FirstGuess& first_guess) const {
        std::vector<double> weights(secants_.size());
        for (std::size_t n = secants_.size(); n-- > 0;) {
            weights[n] = secants_[n].step.dot(right) / secants_[n].curvature;
            right -= weights[n] * secants_[n].gradient_change;
        }
        Eigen::VectorXd result = first_guess(right);
        for (std::size_t n = 0; n < secants_.size(); ++n) {
            const auto& [step, gradient_change, curvature] = secants_[n];
            result += (weights[n] - gradient_change.dot(result) / curvature) * step;
        }
        return result;
    }

private:
    std::size_t capacity_;
    double least_curvature_;
    std::deque<Secant> secants_;
};

}  // namespace hawkesweep

#pragma once

#include <algorithm>
#include <cmath>

#include "fit/likelihood.hpp"

namespace hawkesweep {

/// Finds the top of a concave function of a step length, by Newton's method within a bracket.
/// The caller evaluates the function, so that many searches can share one pass over the data.
class LineSearch {
public:
    /// A search that is over, with no step.
    LineSearch() = default;

    /// From the value and the positive slope at length 0.
    LineSearch(double value, double slope)
        : value_(value), slope_(slope), length_(1), done_(false) {}

    bool done() const { return done_; }

    /// The length to try next, or in the end the one to take.
    double length() const { return length_; }

    void observe(const Taylor& there) {
        const double rounding = 1e-6 * std::abs(value_);  // the sums are in single precision
        const bool fell = !(there.value >= value_ - rounding);
        const double newton = length_ + there.slope / there.curvature;
        if (!fell && std::abs(there.slope) <= 0.3 * slope_) {
            // Close to the optimum the function is a parabola, and its top needs no further trial.
            if (slope_ * length_ < 10 && std::abs(newton - length_) < length_ / 2) length_ = newton;
            done_ = true;
            return;
        }
        (fell || there.slope < 0 ? high_ : low_) = length_;
        if (++trials_ == 30) {
            length_ = low_;
            done_ = true;
        } else if (fell && -there.slope > 10 * slope_) {
            length_ = low_ + (high_ - low_) / 4;  // Newton's method creeps down an exponential
        } else if (newton > low_ && newton < high_) {
            length_ = std::min(newton, 4 * length_);
        } else {
            length_ = std::min((low_ + high_) / 2, 4 * length_);
        }
    }

private:
    double value_ = 0;
    double slope_ = 0;
    double length_ = 0;
    double low_ = 0;
    double high_ = HUGE_VAL;
    int trials_ = 0;
    bool done_ = true;
};

}  // namespace hawkesweep

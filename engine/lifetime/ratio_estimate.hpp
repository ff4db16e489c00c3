#pragma once

#include <cmath>
#include <limits>

namespace hawkesweep {

/// Σ top / Σ bottom over independent batches, with its standard error by the delta method.
class RatioEstimate {
public:
    void add(double top, double bottom) {
        count_ += 1;
        top_ += top;
        bottom_ += bottom;
        top_squares_ += top * top;
        bottom_squares_ += bottom * bottom;
        products_ += top * bottom;
    }

    double count() const { return count_; }
    double top() const { return top_; }
    double value() const { return top_ / bottom_; }

    /// How many equal batches would carry the numerator as well as these do.
    double effective_count() const { return top_squares_ > 0 ? top_ * top_ / top_squares_ : 0; }

    double relative_error() const {
        if (count_ < 2 || top_ == 0) return std::numeric_limits<double>::infinity();
        const double ratio = value();
        const double squares =
            top_squares_ - 2 * ratio * products_ + ratio * ratio * bottom_squares_;
        return std::sqrt(std::fmax(squares, 0.0) * count_ / (count_ - 1)) / top_;
    }

private:
    double count_ = 0;
    double top_ = 0;
    double bottom_ = 0;
    double top_squares_ = 0;
    double bottom_squares_ = 0;
    double products_ = 0;
};

}  // namespace hawkesweep

#pragma once

#include "escape/escape.hpp"
#include "escape/least_action.hpp"

namespace hawkesweep::theory {

/// ln(e^a + e^b)
inline double log_sum(double a, double b) {
    const double larger = std::max(a, b);
    return std::isinf(larger) ? larger : larger + std::log1p(std::exp(-std::abs(a - b)));
}

/// How a path spends its action over time.
class Spending {
public:
    explicit Spending(const Path& path);

    double total() const { return spent_[spent_.size() - 1]; }

    /// The step by whose end this share is spent.
    int step_at(double share) const;

private:
    Vector spent_;
};

/// What a path asks of a network with these calm rates.
Burst burst_along(const Action& action, const Path& path, const Vector& calm_hz);

/// The log of the mean wait for it, to within a few nats and with no determinant.
double rough_log_wait_s(const Burst& burst, const Vector& calm_hz);

/// The wait for whichever comes first, with the burst of the likelier.
Escape either(Escape first, Escape second);

}  // namespace hawkesweep::theory

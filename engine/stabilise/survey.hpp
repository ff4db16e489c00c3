#pragma once

#include <Eigen/Core>
#include <functional>
#include <optional>
#include <vector>

#include "escape/routes.hpp"

namespace hawkesweep {

/// Finds a model's routes to a runaway, as many and in the same order each time. Absent if the
/// model gets there with little or no luck.
using Survey = std::function<std::optional<std::vector<theory::Route>>(const Model&)>;

/// What a stable model is to keep to.
struct StabilityGoal {
    /// A unit is to hold its lock rate no more often than this. That is a passing excursion, since
    /// a state that sustains itself is ruled out at any horizon.
    static constexpr double lock_horizon_s = 1e6;

    double horizon_s = 0;
    double limit_hz = 0;
    Eigen::ArrayXd recorded_hz;
    Eigen::ArrayXd lock_hz;  ///< For each unit, as for the verdict.
};

/// Whether φ grows no faster than u. Its feedback then has a bounded gain.
bool grows_linearly(const Nonlinearity& nonlinearity);

/// The least-action paths of ESCAPE, at the input's mean.
Survey burst_survey(const Model& pattern, double limit_hz, int threads);

/// For each unit, the likeliest constant rates of the network with that unit at the limit, and with
/// it at its lock rate. Each has the action of holding them for as long as counts, and none for
/// getting there. That suits a rate that grows linearly, and costs a thousandth of a burst survey.
///
/// The biases are taken to be those that give the recorded rates. A lock's rate is scaled by the
/// ratio of its own horizon to the goal's.
Survey plateau_survey(StabilityGoal goal, int threads);

/// ∫η_ij dt in seconds, as (target, source).
Eigen::MatrixXd filter_integrals_s(const Network& network);

/// The mean of (x_jk, 1) for one target, while the sources fire at these rates.
class MeanFeatures {
public:
    explicit MeanFeatures(const ModelForm& form);
    Eigen::VectorXd operator()(int target, const Eigen::ArrayXd& rates_hz) const;

private:
    Eigen::VectorXd cross_integrals_s_;
    Eigen::VectorXd own_integrals_s_;  ///< Without the blocked lags.
};

}  // namespace hawkesweep

#pragma once

#include <deque>
#include <functional>
#include <vector>

#include "fit/optimiser.hpp"
#include "stabilise/survey.hpp"

namespace hawkesweep {

/// Seeks the likeliest model whose routes to a runaway, taken together, are rare enough. This is
/// the exponential method of multipliers: each round adds to the fit's penalty
///
///     multiplier · (the routes' total rate) / (the rate allowed),
///
/// with each route's action taken as linear in θ. That term's value at the optimum is the next
/// multiplier.
class BarrierSearch {
public:
    /// Starts between constant rates and where `optimiser` stands. With `held_rates_hz`, a route is
    /// not made rarer by lowering a unit's mean drive at those rates. `on_round` is called before
    /// each new fit. Throws InputError if even constant rates run away.
    BarrierSearch(Optimiser& optimiser, Survey survey, std::optional<Eigen::ArrayXd> held_rates_hz,
                  std::function<void()> on_round);

    /// Moves the optimiser until the log of the mean wait for a runaway is within the slack of
    /// this, and a round changes the likelihood by less than the slack is worth.
    void settle_at(double log_wait_s, double slack_nats);

    /// That of the optimiser's model.
    double log_wait_s() const { return theory::log_wait_for_any_s(surveys_.front()); }

    /// Fits other bins under the constraints that the search has come to.
    void impose_on(Optimiser& twin) const;

private:
    void set_constraints(double log_wait_s);
    double constraint_penalty_nats() const;

    /// Goes toward `goal` as far as the model stays calm. Returns the share of the way gone.
    double advance(const Eigen::MatrixXd& goal, double share);

    /// For a search that has not landed: weaker filters make every route rarer, at a higher cost.
    void shrink_to(double log_wait_s, double slack_nats);

    void remember(std::vector<theory::Route> routes, const Eigen::MatrixXd& step);

    Optimiser& optimiser_;
    Survey survey_;
    std::optional<Eigen::ArrayXd> held_rates_hz_;
    std::function<void()> on_round_;
    Eigen::MatrixXd constant_;  ///< θ of constant rates, as (parameter, unit).
    Eigen::MatrixXd here_;
    double multiplier_nats_;  ///< The likelihood that one more nat of waiting costs.
    /// Added to the aim, since each fit opens routes that have no constraint yet.
    double overshoot_nats_ = 0;
    double first_share_ = 1;  ///< Of its step, which a round tries first.
    double shrinkage_ = 1;    ///< The factor on the filters since the last round.

    /// The latest first. Earlier ones keep a fit from swinging between two shapes of a burst.
    std::deque<std::vector<theory::Route>> surveys_;
};

}  // namespace hawkesweep

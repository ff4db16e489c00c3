#pragma once

#include <deque>
#include <functional>
#include <vector>

#include "escape/routes.hpp"
#include "fit/optimiser.hpp"

namespace hawkesweep {

/// Seeks the likeliest model whose routes to a runaway, taken together, are rare enough. This is
/// the exponential method of multipliers: each round charges the fit
///
///     price · (the routes' total rate) / (the rate allowed),
///
/// with each route's action taken as linear in θ, and the toll then paid is the next price.
class BarrierSearch {
public:
    /// Starts between constant rates, where `optimiser` must stand, and the plain fit. `on_round`
    /// is called before each new fit. Throws InputError if even constant rates run away.
    BarrierSearch(Optimiser& optimiser, theory::RouteSurvey& survey,
                  std::function<void()> on_round);

    /// Moves the optimiser until the log of the mean wait for a runaway is within the slack of
    /// this, and a round gains less likelihood than the slack is worth.
    void settle_at(double log_wait_s, double slack_nats);

    /// That of the optimiser's model.
    double log_wait_s() const { return theory::log_wait_for_any_s(surveys_.front()); }

private:
    void set_tolls(double log_wait_s);
    double tolls_paid() const;

    /// Goes toward `goal` as far as the model stays calm. Returns the share of the way gone.
    double advance(const Eigen::MatrixXd& goal, double share);

    /// For a search that has not landed: weaker filters make every route rarer, at a higher price.
    void shrink_to(double log_wait_s, double slack_nats);

    void remember(std::vector<theory::Route> routes, const Eigen::MatrixXd& step);

    Optimiser& optimiser_;
    theory::RouteSurvey& survey_;
    std::function<void()> on_round_;
    int units_;
    Eigen::MatrixXd constant_;  ///< θ of constant rates, as (parameter, unit).
    Eigen::MatrixXd here_;
    double price_nats_;  ///< The likelihood that one more nat of waiting costs.
    /// Added to the aim, since each fit opens routes that have no toll yet.
    double lead_nats_ = 0;
    double stride_ = 1;  ///< The share of its step that a round tries first.

    /// The latest first. Earlier ones keep a fit from swinging between two shapes of a burst.
    std::deque<std::vector<theory::Route>> surveys_;
};

}  // namespace hawkesweep

#pragma once

#include <optional>
#include <vector>

#include "escape/action_gradient.hpp"
#include "escape/route_guess.hpp"

namespace hawkesweep::theory {

/// A path to the divergence rule that is likelier than any near it.
struct Route {
    double action = 0;
    double log_rate_hz = 0;  ///< How often the network takes it.
    std::vector<ActionGradient> gradients;
};

/// The log of the mean wait until the network takes any of them.
double log_wait_for_any_s(const std::vector<Route>& routes);

/// Finds the routes of a series of similar models, each time from the last paths found.
///
/// ESCAPE follows only a few routes. A model that is fitted against its runaways has many that are
/// about as likely, and the fit needs the gradient of each.
class RouteSurvey {
public:
    /// The models will have the form of `pattern`, and filters about as long.
    RouteSurvey(const Network& pattern, double limit_hz, int threads);

    /// One route from a burst of each neuron, and in a network one from a rise of all. Some may be
    /// the same. Absent if the model passes the limit with little or no luck.
    std::optional<std::vector<Route>> routes_of(const Model& model);

private:
    Stepping stepping_;
    double limit_;  ///< As a load.
    int threads_;
    int surveys_ = 0;
    std::vector<RouteGuess> last_;
};

}  // namespace hawkesweep::theory

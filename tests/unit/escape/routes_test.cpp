#include "escape/routes.hpp"

#include <gtest/gtest.h>

#include "lifetime/lifetime.hpp"
#include "theory/theory_models.hpp"

namespace hawkesweep::theory {
namespace {

std::vector<Route> surveyed(const Model& model, double limit_hz) {
    RouteSurvey survey(Network(model), limit_hz, 1);
    std::vector<Route> routes;
    for (int round = 0; round < 4; ++round) {  // each goes on from the last
        routes = survey.routes_of(model).value_or(std::vector<Route>{});
    }
    return routes;
}

/// Two neurons with filters of e^(−t/20 ms), as [target][source].
Model exponential_pair(double first_hz, double second_hz, std::vector<double> coupling) {
    return {{2, 2, 200, ExponentialBasis{{20}}},
            {std::log(first_hz), std::log(second_hz)},
            std::move(coupling)};
}

TEST(Routes, WithoutFiltersTheActionIsThatOfABinomialCount) {
    const Model model{{2, 2, 200, ExponentialBasis{{20}}}, {std::log(50.)}, {0}};
    const double p = -std::expm1(-50 * 0.002), q = 100 * 0.002;
    const double exact = 500 * (q * std::log(q / p) + (1 - q) * std::log((1 - q) / (1 - p)));
    // The rule is a stiff spring, which gives (nats a spike)²/0.8, or 1 nat here.
    EXPECT_NEAR(surveyed(model, 100).at(0).action, exact - 1, 0.3);
}

TEST(Routes, GradientsEqualFiniteDifferences) {
    const Model model = exponential_pair(5, 8, {0.9, 0.5, 0.6, 0.3});
    const Route route = surveyed(model, 100).at(0);
    ASSERT_EQ(route.gradients.size(), 2);
    for (const ActionGradient& gradient : route.gradients) {
        const auto action_with = [&](double change) {
            Model changed = model;
            changed.coupling[2 * gradient.neuron + gradient.neuron] += change;
            return surveyed(changed, 100).at(0).action;
        };
        const double slope = (action_with(-0.05) - action_with(0.05)) / 0.1;
        EXPECT_NEAR(gradient.normal[gradient.neuron], slope, 0.1 * slope);
    }
}

TEST(Routes, ALeaderThatIsSilencedByTheNeuronItIgnitesIsFound) {
    const Model model = exponential_pair(5, 0.5, {1.2, -3, 1, 0.9});
    const double measured_s = lifetime(model, {.limit_hz = 100}).mean_time_s.value_or(0);
    const std::vector<Route> routes = surveyed(model, 100);
    EXPECT_NEAR(-routes.at(0).log_rate_hz, std::log(measured_s), std::log(10));
    EXPECT_EQ(std::ranges::max(routes[0].gradients, {}, &ActionGradient::share).neuron, 0);
}

TEST(Routes, AModelThatNeedsNoLuckHasNone) {
    EXPECT_TRUE(surveyed(one_neuron(20, 2, 1), 450).empty());
}

TEST(Routes, TheirRatesAddUp) {
    const std::vector<Route> routes{{.log_rate_hz = -1000}, {.log_rate_hz = std::log(3) - 1000}};
    EXPECT_NEAR(log_wait_for_any_s(routes), 1000 - std::log(4), 1e-9);
}

}  // namespace
}  // namespace hawkesweep::theory

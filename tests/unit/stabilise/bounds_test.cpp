#include <gtest/gtest.h>

#include <cmath>

#include "hawkesweep/simulation.hpp"
#include "stabilise/linear_bound.hpp"
#include "stabilise/survey.hpp"

namespace hawkesweep {
namespace {

/// A linear Hawkes process in which a spike has `offspring` more, within 50 ms.
Model linear_neuron(double baseline_hz, double offspring) {
    const ModelForm form{10, 0, 50, LagBasis{}, {Nonlinearity::Kind::rectified}, Counts::poisson};
    return {.form = form, .coupling = std::vector(5, offspring / 0.05), .bias = {baseline_hz}};
}

double simulated_log_time_s(const Model& model, double limit_hz) {
    double time_s = 0;
    int diverged = 0;
    for (const Realization& run :
         simulate(model, {.realizations = 32, .duration_s = 2e4, .limit_hz = limit_hz})) {
        time_s += run.simulated_s;
        diverged += run.divergence_time_s.has_value();
    }
    EXPECT_GT(diverged, 8);
    return std::log(time_s / diverged);
}

StabilityGoal goal_with(double rate_hz, double limit_hz) {
    return {1e9, limit_hz, Eigen::ArrayXd::Constant(1, rate_hz),
            Eigen::ArrayXd::Constant(1, limit_hz)};
}

TEST(LinearBound, IsNearChernoffsForAPoissonProcess) {
    // The window and three histories are exposed, and 101 spikes pass the limit.
    const double mean = 10 * 1.15;
    const double chernoff = 101 * std::log(101 / mean) - 101 + mean + std::log(0.01 / 2);
    const double proved = proved_log_time_s(Network(linear_neuron(10, 0)), 100).value_or(0);
    EXPECT_LE(proved, chernoff);
    EXPECT_GT(proved, 0.97 * chernoff);
}

TEST(LinearBound, LiesBelowTheSimulatedTimeAndFailsForAnExplosiveProcess) {
    const Model model = linear_neuron(5, 0.3);
    const double proved = proved_log_time_s(Network(model), 28).value_or(HUGE_VAL);
    EXPECT_LT(proved, simulated_log_time_s(model, 28));
    EXPECT_GT(proved_log_time_s(Network(model), 150), std::log(1e9));
    EXPECT_FALSE(proved_log_time_s(Network(linear_neuron(5, 1.01)), 450));
}

TEST(LinearBound, TakesExpOnlyWhereExcitationIsBounded) {
    Model model{{10, 0, 50, LagBasis{}}, {std::log(5.)}, std::vector(5, 0.05)};
    EXPECT_GT(proved_log_time_s(Network(model), 90), std::log(1e9));
    model.form.counts = Counts::poisson;
    EXPECT_FALSE(proved_log_time_s(Network(model), 90));
}

TEST(PlateauSurvey, GivesTheRateFunctionOfALinearHawkesProcess) {
    const double baseline_hz = 20, offspring = 0.5, limit_hz = 200;
    const auto routes = plateau_survey(goal_with(baseline_hz / (1 - offspring), limit_hz),
                                       1)(linear_neuron(baseline_hz, offspring));
    ASSERT_TRUE(routes);
    const double driven_hz = baseline_hz + offspring * limit_hz;
    EXPECT_NEAR(routes->front().action,
                limit_hz * std::log(limit_hz / driven_hz) - limit_hz + driven_hz, 1e-3);
    EXPECT_FALSE(plateau_survey(goal_with(5, limit_hz), 1)(linear_neuron(5, 1.1)));
}

TEST(PlateauSurvey, ErrsOnTheSafeSide) {
    const Model model = linear_neuron(3, 0.6);
    const auto routes = plateau_survey(goal_with(3 / 0.4, 60), 1)(model);
    ASSERT_TRUE(routes);
    EXPECT_LT(theory::log_wait_for_any_s(*routes), simulated_log_time_s(model, 60));
}

TEST(PlateauSurvey, GradientsMatchFiniteDifferencesInANetwork) {
    Model model{.form = {2, 4, 100, ExponentialBasis{{20}}, {Nonlinearity::Kind::softplus, 10}},
                .coupling = {2, 1, 1.5, 0.5},
                .bias = {0, 0}};
    const Eigen::ArrayXd rates_hz = Eigen::Array2d(8, 5);
    const Survey survey = plateau_survey({1e9, 100, rates_hz, Eigen::Array2d(100, 100)}, 1);
    const theory::Route route = survey(model).value().front();
    ASSERT_EQ(route.gradients.size(), 2);
    for (const auto& [neuron, normal, share] : route.gradients) {
        const Eigen::VectorXd held =
            normal - normal[2] * MeanFeatures(model.form)(neuron, rates_hz);
        Model changed = model;
        changed.coupling[2 * neuron] += 0.01;
        EXPECT_NEAR((route.action - survey(changed).value().front().action) / 0.01, held[0],
                    0.03 * held[0]);
    }
}

}  // namespace
}  // namespace hawkesweep

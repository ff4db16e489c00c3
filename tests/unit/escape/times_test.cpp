// ESCAPE's mean times against exact answers and against `lifetime`.

#include <gtest/gtest.h>

#include "escape/descent.hpp"
#include "escape/escape.hpp"
#include "escape/path_kernels.hpp"
#include "lifetime/lifetime.hpp"
#include "theory/theory_models.hpp"

namespace hawkesweep::theory {
namespace {

double log_time_s(const Model& model, std::optional<double> limit_hz = {}) {
    return estimate_escape(Network(model), {.starts = 20, .limit_hz = limit_hz}).log_mean_time_s();
}

/// The interval of `lifetime` is ±50%, about a third of what is allowed.
void expect_within_a_factor_of_three(const Model& model, std::optional<double> limit_hz = {}) {
    const double measured_s =
        lifetime(model, {.limit_hz = limit_hz, .precision = 0.5}).mean_time_s.value_or(0);
    EXPECT_NEAR(log_time_s(model, limit_hz), std::log(measured_s), std::log(3));
}

/// These one-neuron models side by side.
Model uncoupled(const std::vector<Model>& neurons) {
    Model network{neurons[0].form};
    for (const Model& target : neurons) {
        network.log_baseline_hz.push_back(target.log_baseline_hz[0]);
        for (const Model& source : neurons) {
            for (const double own : target.coupling)
                network.coupling.push_back(&target == &source ? own : 0);
        }
    }
    return network;
}

Model exponential_model(std::vector<double> baselines_hz, std::vector<double> coupling,
                        int kind = 0) {
    for (double& baseline : baselines_hz) baseline = std::log(baseline);
    return as_kind(
        {{2, 2, 200, ExponentialBasis{{10, 40}}}, std::move(baselines_hz), std::move(coupling)},
        kind);
}

TEST(EscapeTimes, MatchLifetimeForOneAndTwoNeurons) {
    expect_within_a_factor_of_three(one_neuron(5, 1.2, 0));
    expect_within_a_factor_of_three(one_neuron(5, -2, 0.82));
    expect_within_a_factor_of_three(exponential_model({5, 5}, {-1, 0, 0, 1, 0, 1, -1, 0}));
}

TEST(EscapeTimes, MatchLifetimeForOtherNonlinearitiesAndCounts) {
    expect_within_a_factor_of_three(exponential_model({0.5}, {-3, 4}, 1));
    expect_within_a_factor_of_three(exponential_model({2}, {-0.5, 0.8}, 4));
    expect_within_a_factor_of_three(exponential_model({5}, {0.5, 0.3}, model_kinds / 2));
}

TEST(EscapeTimes, FastExcitationUnderALongHistoryStillTakesABurst) {
    const Model model{{1, 2, 900, ExponentialBasis{{12, 300}}}, {0}, {1.6, 0.3}};
    expect_within_a_factor_of_three(model);
}

TEST(EscapeTimes, AHighStateUnderTheLimitIsAStageOfItsOwn) {
    const Model model = exponential_model({1}, {0, 2.4}, 1);
    const double high_hz = predict(model, {"QRMF-relaxed"})[0].fixed_points.at(1).rates_hz[0];
    expect_within_a_factor_of_three(model, high_hz + 30);
}

TEST(EscapeTimes, ALowLimitIsPassedWithNoHighState) {
    expect_within_a_factor_of_three(exponential_model({20}, {0, 0.1}), 42);
}

TEST(EscapeTimes, ALowLimitIsPassedByChanceThoughThereIsAHighState) {
    const Model model = exponential_model({5}, {-0.5, 0.5});
    ASSERT_TRUE(predict(model, {"QRMF-relaxed"}, {.starts = 20})[0].diverges);
    expect_within_a_factor_of_three(model, 18);
}

TEST(EscapeTimes, ALeaderNeedNotBeInTheHighState) {
    const Model model = exponential_model({5, 0.5}, {2.2, 0, 0, -3, 0, 1, 0, 0.5});
    EXPECT_EQ(
        estimate_escape(Network(model), {.starts = 20}).burst.value_or(Burst{.leader = -1}).leader,
        0);
    expect_within_a_factor_of_three(model);
}

TEST(EscapeTimes, ANearlyCriticalLinearProcessPassesTheLimitByChance) {
    expect_within_a_factor_of_three(linear_hawkes({10}, {0.88}));
    EXPECT_EQ(log_time_s(linear_hawkes({5}, {0.2})), INFINITY);
    EXPECT_LT(log_time_s(linear_hawkes({5}, {1.2})), std::log(5));
}

// A mean of 0.1·e^(1.5·count) in 10 ms bins is a Markov chain that explodes after 1.57 s.
TEST(EscapeTimes, CountsExplodeWhereOneSpikeABinNeverDoes) {
    const Model binary{{10, 0, 10, LagBasis{}}, {std::log(10.0)}, {1.5}};
    EXPECT_EQ(log_time_s(binary), INFINITY);
    EXPECT_NEAR(log_time_s(as_kind(binary, model_kinds / 2)), std::log(1.57), std::log(2));
}

TEST(EscapeTimes, CountsExplodeBeforeSlowInhibitionCanStopThem) {
    const Model model{
        {10, 0, 50, LagBasis{}, {}, Counts::poisson}, {std::log(5.0)}, {0.9, 0, -1, -1, -1}};
    EXPECT_FALSE(predict(model, {"MF-relaxed"})[0].diverges);
    expect_within_a_factor_of_three(model);
}

TEST(EscapeTimes, NCopiesOfANeuronLastOneNthAsLong) {
    for (const int kind : {0, model_kinds / 2}) {
        const Model one = exponential_model({5}, {-0.5, 0.6}, kind);
        for (const int copies : {2, 9}) {
            EXPECT_NEAR(log_time_s(uncoupled(std::vector(copies, one))),
                        log_time_s(one) - std::log(copies), std::log(1.1))
                << copies;
        }
    }
}

TEST(EscapeTimes, SilentNeuronsChangeNothingAndTheFragileOneLeads) {
    const Model one = exponential_model({5}, {-0.5, 0.6});
    for (const int neurons : {2, 24}) {
        std::vector all(neurons, exponential_model({1e-9}, {0, 0}));
        all[1] = one;
        const Escape escape = estimate_escape(Network(uncoupled(all)), {.starts = 20});
        EXPECT_NEAR(escape.log_mean_time_s(), log_time_s(one), std::log(1.1)) << neurons;
        EXPECT_EQ(escape.burst.value_or(Burst{}).leader, 1);
    }
}

TEST(EscapeTimes, BlockedLagsActAsARefractoryPeriod) {
    Model in_filter{{1, 0, 40, LagBasis{}}, {std::log(10.0)}, std::vector(40, 0.55)};
    in_filter.coupling[0] = -INFINITY;
    Model refractory = in_filter;
    refractory.form.refractory_ms = 2;
    EXPECT_NEAR(log_time_s(in_filter, 450), log_time_s(refractory), std::log(2));
}

TEST(EscapeTimes, AreNumbersForAnyModel) {
    for (int seed = 0; seed < 4 * model_kinds; ++seed) {
        const Model model =
            random_model(seed / 2, 1 + seed % 5 / 2, std::pow(10, seed / model_kinds - 1));
        EXPECT_FALSE(std::isnan(log_time_s(as_kind(model, seed % model_kinds)))) << seed;
    }
}

TEST(Descent, SaysWhenItDidNotConverge) {
    const Action action(Network(one_neuron(5, 1, 0)));
    const Eigen::ArrayXXd floor = Eigen::ArrayXXd::Zero(step_block, 1);
    Matrix path = Matrix::Constant(action.memory_steps() + step_block, 1, 0.01);
    EXPECT_TRUE(descend(action, floor, path).converged);

    double sinking = 1e100;
    EXPECT_FALSE(descend(action, floor, path, [&](const Matrix&, Matrix&) {
                     return sinking *= 0.9;
                 }).converged);
}

}  // namespace
}  // namespace hawkesweep::theory

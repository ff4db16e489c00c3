#include "lifetime/lifetime.hpp"

#include <algorithm>
#include <bit>

#include "lifetime/route_scores.hpp"
#include "simulate/cases.hpp"

namespace hawkesweep::testing {
namespace {

constexpr int chain_lags = 8;

/// Each spike of the last 8 bins multiplies the hazard by e^excitation, so 8 in a row never end.
Model short_memory(double baseline_hz, double excitation) {
    Model model = uncoupled({2, 2, 2 * chain_lags, LagBasis{}}, {baseline_hz});
    model.coupling.assign(chain_lags, excitation);
    return model;
}

/// Its histories form a Markov chain, whose lifetime is the mean length of an excursion from the
/// empty history over the chance that one ends in the full history. 0.9 s more bring it to 451
/// spikes.
double exact_lifetime_s(double baseline_hz, double excitation) {
    constexpr unsigned full = (1U << chain_lags) - 1;
    double spike[full + 1];
    double fatal[full + 1]{};
    double bins[full + 1]{};
    for (unsigned history = 0; history <= full; ++history) {
        spike[history] =
            -std::expm1(-baseline_hz * 2e-3 * std::exp(excitation * std::popcount(history)));
    }
    fatal[full] = 1;
    for (int sweep = 0; sweep < 500; ++sweep) {
        for (unsigned history = full - 1; history > 0; --history) {
            const unsigned quiet = history << 1 & full;
            const double p = spike[history];
            fatal[history] = p * fatal[quiet | 1] + (1 - p) * fatal[quiet];
            bins[history] = 1 + p * bins[quiet | 1] + (1 - p) * bins[quiet];
        }
    }
    return 2e-3 * (1 / spike[0] + bins[1]) / fatal[1] + 0.88;
}

TEST(Lifetime, MeetsAnExactValueFromSecondsToMillennia) {
    for (const auto& [baseline_hz, method] : {std::pair{3.0, LifetimeMethod::plain},
                                              {0.2, LifetimeMethod::splitting},
                                              {0.04, LifetimeMethod::splitting}}) {
        const double exact_s = exact_lifetime_s(baseline_hz, 1.55);
        const Lifetime found = lifetime(short_memory(baseline_hz, 1.55), {.precision = 0.4});
        EXPECT_TRUE(found.finished);
        EXPECT_EQ(found.method, method);
        EXPECT_NEAR(std::log(found.mean_time_s.value_or(1) / exact_s), 0, 0.55) << exact_s;
        EXPECT_LE(found.high_s.value_or(INFINITY) / found.low_s, 1.4 * 1.4);
    }
}

TEST(Lifetime, CountsPlainDivergencesWhereTheEffortIsTooSmallToSplit) {
    const double exact_s = exact_lifetime_s(0.5, 1.55);
    int counted = 0;
    double log_errors = 0;
    for (std::uint64_t seed = 1; seed <= 30; ++seed) {
        const Lifetime found = lifetime(short_memory(0.5, 1.55), {.seed = seed, .effort_s = 0.03});
        if (found.method != LifetimeMethod::plain || !found.mean_time_s) continue;
        ++counted;
        log_errors += std::log(*found.mean_time_s / exact_s);
    }
    ASSERT_GE(counted, 15);
    // An estimate rests on 8 divergences or more.
    EXPECT_NEAR(log_errors / counted, 0, 3 / std::sqrt(8.0 * counted));
}

/// Uncoupled neurons of short_memory(), of which the last is silent.
Model copies_and_a_silent_neuron(int copies, double baseline_hz, double excitation) {
    std::vector<double> baselines_hz(copies, baseline_hz);
    baselines_hz.push_back(1e-30);
    Model model = uncoupled(short_memory(baseline_hz, excitation).form, baselines_hz);
    for (int neuron = 0; neuron < copies; ++neuron) {
        std::fill_n(model.coupling.begin() + neuron * (copies + 2) * chain_lags, chain_lags,
                    excitation);
    }
    return model;
}

TEST(Lifetime, CopiesOfANeuronLastAsMuchLess) {
    const Lifetime found = lifetime(copies_and_a_silent_neuron(12, 0.1, 1.55), {.precision = 0.4});
    EXPECT_TRUE(found.finished);
    EXPECT_NEAR(std::log(found.mean_time_s.value_or(1) * 12 / exact_lifetime_s(0.1, 1.55)), 0,
                0.55);
}

/// Neurons 2 and 5 excite each other among busier ones that are uncoupled.
Model a_pair_in_a_crowd() {
    std::vector<double> baselines_hz(8, 10);
    baselines_hz[2] = baselines_hz[5] = 1;
    Model model = uncoupled({2, 2, 60, ExponentialBasis{{15}}}, baselines_hz);
    model.coupling[2 * 8 + 5] = model.coupling[5 * 8 + 2] = 1.5;
    return model;
}

TEST(Lifetime, TheRoutesFollowThePairThatRunsAway) {
    const Network network(a_pair_in_a_crowd());
    Effort effort{1};
    const NoisySearch search{.limit_hz = 450,
                             .fading_bins = 8,
                             .least_duration_s = 3,
                             .effort_s = 0.05,
                             .seed = 1,
                             .threads = 1};
    const RouteScores routes =
        find_route_scores(network, find_noisy_runaways(network, search, effort), 8, 1, effort);
    ASSERT_FALSE(routes.shares.empty());
    const auto chief = std::ranges::max_element(routes.shares) - routes.shares.begin();
    for (int neuron = 0; neuron < 8; ++neuron) {
        const float newest = routes.weights[neuron * routes.ages * RouteScores::most + chief];
        EXPECT_EQ(newest > 0, neuron == 2 || neuron == 5) << neuron;
    }
}

TEST(Lifetime, IsTheSameOnAnyNumberOfThreads) {
    for (const Model& model : {a_pair_in_a_crowd(), short_memory(3, 1.55)}) {
        EXPECT_EQ(to_json(lifetime(model, {.effort_s = 0.1, .threads = 1})),
                  to_json(lifetime(model, {.effort_s = 0.1, .threads = 3})));
    }
}

TEST(Lifetime, PathsCaughtUnderTheLimitStillGiveTheTimeToGetThere) {
    // Its first lag holds it to 250 spikes/s, and it never comes down from there.
    Model model = uncoupled({2, 2, 100, LagBasis{}}, {1});
    model.coupling.assign(50, 0.5);
    model.coupling[0] = -20;
    const Lifetime stuck = lifetime(model, {.limit_hz = 450, .effort_s = 0.3});
    const Lifetime entered = lifetime(model, {.limit_hz = 100, .precision = 0.5});
    EXPECT_FALSE(stuck.mean_time_s);
    EXPECT_GT(stuck.low_s, entered.mean_time_s.value_or(INFINITY) / 100);
    EXPECT_LT(stuck.effort_s, 0.34);
}

TEST(Lifetime, SplittingAllowsForRealizationsThatDivergeAtOnce) {
    // Inhibition takes a while to build up, so over half pass the limit in their first second.
    Model model = uncoupled({2, 2, 400, ExponentialBasis{{300}}}, {2000});
    model.coupling = {-0.45};
    double mean_s = 0;
    int at_once = 0;
    for (const Realization& ended :
         simulate(model, {.realizations = 1000, .duration_s = 1e4, .limit_hz = 45})) {
        mean_s += ended.divergence_time_s.value_or(NAN) / 1000;
        at_once += ended.simulated_s < 2;
    }
    EXPECT_GT(at_once, 500);
    const Lifetime found = lifetime(model, {.limit_hz = 45, .method = LifetimeMethod::splitting});
    EXPECT_NEAR(std::log(found.mean_time_s.value_or(1) / mean_s), 0, 0.4);
}

TEST(Lifetime, IsALowerBoundPastTheHorizon) {
    const Lifetime found = lifetime(uncoupled({}, {5}), {.horizon_s = 1e8});
    EXPECT_TRUE(found.finished);
    EXPECT_GE(found.low_s, 1e8);
    EXPECT_FALSE(found.mean_time_s || found.high_s);
}

TEST(Lifetime, ALowerBoundLiesBelowTheTruth) {
    for (const double horizon_s : {1e4, 1e6, 1e8}) {
        const Lifetime found = lifetime(short_memory(0.04, 1.55), {.horizon_s = horizon_s});
        EXPECT_GE(found.low_s, horizon_s);
        EXPECT_LT(found.low_s, exact_lifetime_s(0.04, 1.55));
    }
}

TEST(Lifetime, EndsWithItsEffortOnAnyModel) {
    for (const Model& model :
         {uncoupled({}, {1e-300}), uncoupled({}, {1e9}), random_model({}, 3, 1e6),
          random_model(exponential_form(300), 12, 0.1)}) {
        const Lifetime found = lifetime(model, {.effort_s = 0.03});
        EXPECT_TRUE(found.low_s > 0 && std::isfinite(found.low_s));
        EXPECT_LT(found.effort_s, 0.04);
    }
}

TEST(Lifetime, IsTheSameOnAvx2AndAvx512) {
    std::vector<double> bounds_s;
    on_each_instruction_set([&](std::int64_t target) {
        if (target <= HWY_AVX2)
            bounds_s.push_back(lifetime(a_pair_in_a_crowd(), {.effort_s = 0.1}).low_s);
    });
    if (bounds_s.size() < 2) GTEST_SKIP() << "this processor has no AVX-512";
    EXPECT_EQ(bounds_s[0], bounds_s[1]);
}

}  // namespace
}  // namespace hawkesweep::testing

#include "hawkesweep/prediction.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <utility>

#include "core/stop.hpp"
#include "theory/portrait.hpp"
#include "theory/starts.hpp"
#include "theory/theory_models.hpp"

namespace hawkesweep::theory {
namespace {

Prediction predict_one(const Model& model, const std::string& method) {
    return predict(model, {method}).at(0);
}

TEST(Prediction, NamesEachRegime) {
    for (const char* method : {"MF", "EME1", "QR", "QRMF", "MF-relaxed", "QRMF-relaxed"}) {
        SCOPED_TRACE(method);
        EXPECT_EQ(predict_one(one_neuron(5, -1, 0), method).regime, Regime::stable);
        EXPECT_EQ(predict_one(one_neuron(5, 1, 0), method).regime, Regime::fragile);
        EXPECT_EQ(predict_one(one_neuron(50, 2, 1), method).regime, Regime::divergent);
        EXPECT_FALSE(predict_one(one_neuron(5, -1, 0), method).diverges);
        EXPECT_TRUE(predict_one(one_neuron(5, 1, 0), method).diverges);
    }
}

TEST(Prediction, FindsTheUnstablePointBetweenTwoStableOnes) {
    // r = b·e^(w·r) has the roots 10 and 20 for w = ln 2/10 and b = 5; its slope is w·r.
    const double weight = std::log(2.0) / 10;
    const std::vector<FixedPoint> points =
        predict_one(with_weights({5}, {weight}), "MF").fixed_points;
    ASSERT_EQ(points.size(), 3);
    EXPECT_NEAR(points[0].rates_hz[0], 10, 1e-7);
    EXPECT_NEAR(points[0].spectral_radius, 10 * weight, 1e-7);
    EXPECT_EQ(points[1], (FixedPoint{{500}, 0, true}));
    EXPECT_NEAR(points[2].rates_hz[0], 20, 1e-7);
    EXPECT_NEAR(points[2].spectral_radius, 20 * weight, 1e-7);
    EXPECT_FALSE(points[2].stable);
}

TEST(Prediction, FindsBothWinnersOfACompetitionAndTheSaddle) {
    for (const char* method : {"MF", "MF-relaxed"}) {
        const Prediction prediction = predict_one(
            with_weights({20 * std::exp(2), 20 * std::exp(2)}, {0, -0.1, -0.1, 0}), method);
        EXPECT_EQ(prediction.regime, Regime::stable);
        ASSERT_EQ(prediction.fixed_points.size(), 3) << method;
        EXPECT_TRUE(prediction.fixed_points[1].stable);
        EXPECT_NEAR(prediction.fixed_points[0].rates_hz[0], prediction.fixed_points[1].rates_hz[1],
                    1e-6);
        EXPECT_NEAR(prediction.fixed_points[2].rates_hz[0], 20, 1e-6);
        EXPECT_NEAR(prediction.fixed_points[2].spectral_radius, 2, 1e-6);
    }
}

TEST(Prediction, RelaxingSettlesWhereIteratingOscillates) {
    const double baseline = 20 * std::exp(2);
    const Model model = with_weights({baseline}, {-0.1});
    const Prediction plain = predict_one(model, "MF");
    EXPECT_EQ(plain.regime, Regime::none);
    EXPECT_FALSE(plain.diverges);
    ASSERT_EQ(plain.orbits.size(), 1);
    const Orbit& orbit = plain.orbits[0];
    EXPECT_EQ(orbit.period, 2);
    EXPECT_NEAR(orbit.max_rates_hz[0], baseline * std::exp(-0.1 * orbit.min_rates_hz[0]), 1e-3);
    ASSERT_EQ(plain.fixed_points.size(), 1);
    EXPECT_FALSE(plain.fixed_points[0].stable);

    const Prediction relaxed = predict_one(model, "MF-relaxed");
    EXPECT_EQ(relaxed.regime, Regime::stable);
    EXPECT_NEAR(relaxed.fixed_points.at(0).rates_hz[0], 20, 1e-7);
    EXPECT_TRUE(relaxed.orbits.empty());
}

/// Two neurons whose MF map rests at 20/s each, with the eigenvalues real ± i·imaginary there.
Model spiral(double real, double imaginary) {
    return with_weights({20 * std::exp(imaginary - real), 20 * std::exp(-imaginary - real)},
                        {real / 20, -imaginary / 20, imaginary / 20, real / 20});
}

TEST(Prediction, FindsAQuasiperiodicOrbitAroundAnUnstableFocus) {
    const Prediction prediction = predict_one(spiral(0.3, 0.97), "MF");
    const auto aperiodic = [](const Orbit& orbit) { return orbit.period == 0; };
    EXPECT_EQ(std::count_if(prediction.orbits.begin(), prediction.orbits.end(), aperiodic), 1);
    const FixedPoint& focus = prediction.fixed_points.at(1);  // after neuron 2 alone, saturated
    EXPECT_NEAR(focus.rates_hz[0], 20, 1e-6);
    EXPECT_NEAR(focus.spectral_radius, std::hypot(0.3, 0.97), 1e-6);
}

TEST(Prediction, RelaxingFindsAWeaklyDampedFocus) {
    const FixedPoint focus = predict_one(spiral(0.97, 3), "MF-relaxed").fixed_points.at(0);
    EXPECT_TRUE(focus.stable);
    EXPECT_NEAR(focus.rates_hz[0], 20, 1e-6);
}

/// Every start followed alone and exactly, with no shortcut but leaving a two-cycle.
Portrait iterate_plainly(const RateMap& map, const PredictionSettings& settings) {
    Portrait portrait;
    const Matrix starts = Starts(map, settings).next_batch();
    for (Vector rates : starts.colwise()) {
        Vector before = rates;
        for (int step = 0; step < 2000; ++step) {
            const Vector next = map(rates);
            if ((next - rates).cwiseAbs().maxCoeff() < 1e-9) {
                if (portrait.has(next)) break;
                portrait.fixed_points.push_back(classify(map, next, Dynamics::iterated));
            }
            if (next == before) break;
            before = std::exchange(rates, next);
        }
    }
    return portrait;
}

TEST(Prediction, ShortcutsFindTheSamePointsAsPlainIteration) {
    const PredictionSettings settings{.starts = 8};
    for (int seed = 0; seed < 12; ++seed) {
        const Network network(random_model(seed, 1 + seed / 3, 0.4));
        for (const std::string& name : map_names()) {
            const auto map = make_rate_map(name, network);
            const Portrait quick = iterate(*map, settings);
            const Portrait plain = iterate_plainly(*map, settings);
            EXPECT_EQ(quick.fixed_points.size(), plain.fixed_points.size()) << name << seed;
            for (const FixedPoint& point : plain.fixed_points) {
                EXPECT_TRUE(quick.has(to_eigen(point.rates_hz))) << name << seed;
            }
        }
    }
}

TEST(Prediction, FollowsTheSlowStartsOfALargeNetworkToTheEnd) {
    // Each neuron rests at 20/s with a slope of −0.98, so that a start takes over 1,000 steps.
    std::vector<double> weights(large_network * large_network, 0.0);
    for (int i = 0; i < large_network; ++i) weights[i * large_network + i] = -0.98 / 20;
    const Model model = with_weights(std::vector(large_network, 20 * std::exp(0.98)), weights);
    const Prediction prediction = predict(model, {"MF"}, {.starts = 300}).at(0);
    ASSERT_EQ(prediction.fixed_points.size(), 1);
    EXPECT_TRUE(prediction.fixed_points[0].stable);
    for (const double rate : prediction.fixed_points[0].rates_hz) EXPECT_NEAR(rate, 20, 1e-8);
}

TEST(Prediction, DoesNotDependOnWhichOthersAreAsked) {
    const Model model = random_model(4, 2, 0.4);
    const PredictionSettings settings{.starts = 50};
    const std::vector<std::string> backwards(method_names().rbegin(), method_names().rend());
    for (const Prediction& together : predict(model, backwards, settings)) {
        EXPECT_EQ(predict(model, {together.method}, settings).at(0), together) << together.method;
    }
}

TEST(Prediction, IsFiniteAtAnyStrength) {
    for (int seed = 0; seed < 12; ++seed) {
        const Model model = random_model(seed, 1 + seed % 2, std::pow(10, seed / 2));
        for (const Prediction& prediction : predict(model, method_names(), {.starts = 5})) {
            SCOPED_TRACE(prediction.method + ", seed " + std::to_string(seed));
            EXPECT_FALSE(std::isnan(prediction.mean_time_s.value_or(0)));
            for (const FixedPoint& point : prediction.fixed_points) {
                EXPECT_TRUE(std::isfinite(point.spectral_radius));
                for (const double rate : point.rates_hz) EXPECT_TRUE(rate >= 0 && rate <= 500);
            }
        }
    }
}

TEST(Prediction, JudgesByTheChosenLimit) {
    EXPECT_FALSE(predict(one_neuron(100, 0, 0), {"QR"}, {.limit_hz = 90})[0].diverges);
    EXPECT_TRUE(predict(one_neuron(100, 0, 0), {"QR"}, {.limit_hz = 80})[0].diverges);
}

TEST(Prediction, RefusesBadRequests) {
    EXPECT_THROW(predict(one_neuron(5, 0, 0), {"MF+2L"}), InputError);
    EXPECT_THROW(predict(one_neuron(5, 0, 0), {"MF"}, {.starts = -1}), InputError);
}

TEST(Prediction, StopsWhenAsked) {
    request_stop();
    for (const std::string& method : method_names()) {
        EXPECT_THROW(predict_one(one_neuron(5, 1, 0), method), Stopped);
    }
    request_stop(false);
}

}  // namespace
}  // namespace hawkesweep::theory

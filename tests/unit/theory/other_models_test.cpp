// The maps against exact answers, for counts, other nonlinearities, inputs and blocked lags.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "model/nonlinearity.hpp"
#include "theory/theory_models.hpp"
#include "verdict/prediction.hpp"

namespace hawkesweep::theory {
namespace {

std::vector<double> calm_rates_hz(const Model& model, const std::string& method) {
    return predict(model, {method}, {.starts = 20}).at(0).fixed_points.at(0).rates_hz;
}

TEST(LinearHawkes, MeanFieldIsExactAndOneLoopAddsNothing) {
    // (I − W)⁻¹·(4, 10), with the determinant 0.7·0.8 − 0.4·0.5
    const std::vector<double> exact_hz{(0.8 * 4 + 0.4 * 10) / 0.36, (0.5 * 4 + 0.7 * 10) / 0.36};
    for (const double scale_hz : {1e-2, 1.0, 300.0}) {
        const Model model = linear_hawkes({4, 10}, {0.3, 0.4, 0.5, 0.2}, scale_hz);
        for (const char* method : {"MF", "MF+1L", "MF-relaxed"}) {
            EXPECT_THAT(calm_rates_hz(model, method),
                        testing::Pointwise(testing::DoubleNear(1e-7), exact_hz))
                << method;
        }
    }
}

TEST(LinearHawkes, ExplodesFromASpectralRadiusOfOne) {
    for (const double radius : {0.5, 0.9, 1.0, 1.1, 3.0}) {
        const Model model =
            linear_hawkes({4, 10}, {0.2 * radius, 1.6 * radius, 0.4 * radius, 0.2 * radius});
        for (const Prediction& prediction : predict(model, {"MF", "MF+1L", "MF-relaxed"})) {
            EXPECT_EQ(prediction.diverges, radius >= 1) << prediction.method << " at " << radius;
            if (radius < 1) {
                EXPECT_NEAR(prediction.fixed_points.at(0).spectral_radius, radius, 1e-9);
            }
        }
        if (radius == 1) continue;
        EXPECT_EQ(predict(model, {"QRMF"})[0].diverges, radius > 1) << radius;
    }
}

TEST(Counts, TheCapFollowsTheLimit) {
    const Model explosive = linear_hawkes({5}, {2});
    for (const char* method : {"MF", "QRMF", "QRMF-relaxed"}) {
        EXPECT_NEAR(calm_rates_hz(explosive, method)[0], 500, 1e-6);
        const Prediction higher = predict(explosive, {method}, {.limit_hz = 9000})[0];
        EXPECT_NEAR(higher.fixed_points.at(0).rates_hz[0], 10000, 1e-6);
    }
}

TEST(Counts, CanExplodeWhereOneSpikeABinCannot) {
    const Model binary{{10, 0, 10, LagBasis{}}, {std::log(10.0)}, {1.5}};
    for (const char* method : {"QR", "QRMF"}) EXPECT_FALSE(predict(binary, {method})[0].diverges);
    for (const char* method : {"MF", "EME1", "QR", "QRMF"}) {
        EXPECT_TRUE(predict(as_kind(binary, model_kinds / 2), {method})[0].diverges) << method;
    }
}

// With one lag, the chain of 2^L states has two, and the process is a renewal process.
TEST(AnyNonlinearity, QRMFIsExactForOneLagOfBinarySpikes) {
    for (const Nonlinearity& phi : nonlinearities) {
        for (const double after_spike : {-3.0, 0.8}) {
            const Model model{{10, 0, 10, LagBasis{}, phi}, {}, {after_spike}, {1.5}};
            const auto p = [&](double u) { return -std::expm1(-0.01 * rate_hz(phi, u)); };
            const double exact_hz = 100 * p(1.5) / (1 + p(1.5) - p(1.5 + after_spike));
            EXPECT_NEAR(calm_rates_hz(model, "QRMF")[0], exact_hz, 1e-8);
        }
    }
}

TEST(AnyNonlinearity, WithoutHistoryTheRateIsPhiOfTheBiasAndTheMeanDrive) {
    for (const Nonlinearity& phi : nonlinearities) {
        Model model{{10, 0, 50, LagBasis{}, phi, Counts::poisson}, {}, {0, 0, 0, 0, 0}, {1.5}};
        model.input = Input{
            .frame_ms = 20, .signals = 1, .lags = 2, .values = {0, 3, 0}, .filters = {0.5, 0.2}};
        for (const std::string& method : applicable_methods(model.form)) {
            EXPECT_NEAR(calm_rates_hz(model, method)[0], rate_hz(phi, 2.2), 1e-8) << method;
        }
    }
}

TEST(AnyNonlinearity, ANeuronBelowItsThresholdIsSilentAndCalm) {
    const Model model = linear_hawkes({-2, 10}, {0.5, 0, 0, 0.5});
    for (const Prediction& prediction : predict(model, applicable_methods(model.form))) {
        EXPECT_FALSE(prediction.diverges) << prediction.method;
        EXPECT_LT(prediction.fixed_points.at(0).rates_hz[0], 1e-9) << prediction.method;
    }
}

TEST(AnyNonlinearity, MethodsThatRestOnExpAreRefusedWithTheReason) {
    const Model model = as_kind(one_neuron(5, 0, 0), 1);
    EXPECT_THAT(applicable_methods(model.form),
                testing::ElementsAre("MF", "MF+1L", "QRMF", "QRMF+1L", "MF-relaxed", "QRMF-relaxed",
                                     "ESCAPE"));
    EXPECT_EQ(applicable_methods(as_kind(model, model_kinds / 2).form), method_names());
    for (const char* method : {"EME1", "QR+1L", "QR-relaxed"}) {
        EXPECT_THAT([&] { predict(model, {method}); },
                    testing::ThrowsMessage<InputError>(testing::HasSubstr("softplus: it needs")));
    }
}

TEST(BlockedLags, ActAsARefractoryPeriod) {
    for (const double blocked : {-1000.0, -1e6, -double{INFINITY}}) {
        const Model in_filter{
            {1, 1, 5, LagBasis{}}, {std::log(40.0)}, {blocked, blocked, 1, 0.5, -1}};
        Model refractory = in_filter;
        refractory.form.refractory_ms = 3;
        for (const char* method : {"MF", "MF+1L", "EME1", "QR", "QRMF", "QRMF+1L"}) {
            EXPECT_NEAR(calm_rates_hz(in_filter, method)[0], calm_rates_hz(refractory, method)[0],
                        1e-6)
                << method;
        }
    }
}

}  // namespace
}  // namespace hawkesweep::theory

#include "theory/one_loop.hpp"

#include <gtest/gtest.h>

#include "hawkesweep/prediction.hpp"
#include "model/nonlinearity.hpp"
#include "theory/rate_map.hpp"
#include "theory/theory_models.hpp"

namespace hawkesweep::theory {
namespace {

TEST(OneLoop, MeetsTheClosedFormOfAnExponentialFilter) {
    // The closed form holds as dt → 0; the grid's error is of the order of dt/τ = 5e-4.
    const Model model{{0.01, 0, 300, ExponentialBasis{{20}}}, {std::log(5.0)}, {-1}};
    const auto predictions = predict(model, {"MF", "MF+1L"}, {.starts = 0});
    const double rate = predictions[0].fixed_points.at(0).rates_hz[0];
    EXPECT_NEAR(rate, 4.563826, 2e-4);

    const Network network(model);
    const OneLoop::Correction correction = OneLoop(network).around(Vector::Constant(1, rate));
    EXPECT_NEAR(correction.rates_hz[0], 0.0874498, 1e-4);
    EXPECT_NEAR(correction.stability(0, 0), -0.00190864, 2e-6);

    const FixedPoint& corrected = predictions[1].fixed_points.at(0);
    EXPECT_NEAR(corrected.rates_hz[0], 4.563826 + 0.0874498, 3e-4);
    EXPECT_NEAR(corrected.spectral_radius, 0.02 * 4.563826 + 0.00190864, 5e-5);
}

// By Parseval's theorem M = dt·Σ_n y[n]², where y = η + dt·η∗(g·y) is the response to one spike.
TEST(OneLoop, EqualsTheResponseSummedInTime) {
    for (const auto& [seed, neurons] :
         {std::pair{2, 1}, {5, 2}, {8, 4}, {3, 3}, {14, 2}, {17, 3}, {20, 2}, {22, 3}}) {
        Model model = as_kind(random_model(seed, neurons, 0.8), seed < 9 ? 0 : seed % model_kinds);
        if (seed % 3 != 2) model.form.history_ms = 10;
        const Network network(model);
        const LagGrid& grid = network.grid();
        const Vector rates = Vector::LinSpaced(neurons, 5, 20);
        const Matrix weights = kernel_integrals(network, Average::inside);
        const Vector drives = to_eigen(network.biases()) + weights * rates;
        Vector gain(neurons), vertex(neurons);
        for (int i = 0; i < neurons; ++i) {
            const auto phi = [&](double by) {
                return rate_hz(network.nonlinearity(), drives[i] + by);
            };
            gain[i] = (phi(1e-5) - phi(-1e-5)) / 2e-5;
            vertex[i] = (phi(1e-3) - 2 * phi(0) + phi(-1e-3)) / 1e-6;
        }

        std::vector<Matrix> eta(120, Matrix::Zero(neurons, neurons));
        for (int k = 0; k < neurons * neurons; ++k) {
            const std::vector<double> filter = network.filter(k % neurons, k / neurons);
            for (int l = 1; l <= grid.lags; ++l) eta[l](k) = filter[l - 1];
        }
        std::vector<Matrix> response = eta;
        Matrix power = Matrix::Zero(neurons, neurons);
        for (int n = 1; n < std::ssize(response); ++n) {
            for (int l = 1; l <= std::min(n, grid.lags); ++l) {
                response[n] += grid.dt_s * eta[l] * gain.asDiagonal() * response[n - l];
            }
            power += grid.dt_s * response[n].cwiseAbs2();
        }
        const Matrix half = 0.5 * vertex.asDiagonal() * power;
        const Matrix psi = gain.asDiagonal() * weights;

        const OneLoop::Correction correction = OneLoop(network).around(rates);
        EXPECT_TRUE((correction.rates_hz - psi * correction.rates_hz).isApprox(half * rates, 1e-6));
        EXPECT_TRUE(correction.stability.isApprox(half * psi, 1e-6)) << seed;
    }
}

TEST(OneLoop, RoughlyCorrectsAPlainlyUnstablePointWithSilentNeurons) {
    Model model = random_model(0, large_network, 0.01);
    model.form.history_ms = 6;
    for (int i = 0; i < large_network; i += 2) model.log_baseline_hz[i] = -40;
    const Network network(model);
    // Those neurons do not respond, but some of them fire.
    Vector rates = Vector::Constant(large_network, 10);
    for (int i = 0; i < large_network; i += 4) rates[i] = 0;
    const FixedPoint rough =
        OneLoop(network).corrected(rates, 5 * Matrix::Identity(large_network, large_network));
    EXPECT_NEAR(rough.spectral_radius, 5, 1e-3);
    const Vector shift = OneLoop(network).around(rates).rates_hz;
    EXPECT_TRUE((to_eigen(rough.rates_hz) - rates).isApprox(shift, 1e-6));
}

TEST(Spectrum, CountsATinyRowThatAHugeOneMakesUpFor) {
    const Matrix matrix{{0, 1e30}, {9e-30, 0}};
    EXPECT_NEAR(spectral_radius(matrix), 3, 1e-12);
    EXPECT_NEAR(spectrum_of(matrix).max_real_part, 3, 1e-12);
}

TEST(OneLoop, PredictsDivergenceWhenNoCorrectedPointIsStable) {
    const auto predictions = predict(with_weights({200}, {-0.1}), {"MF", "MF+1L"});
    EXPECT_FALSE(predictions[0].diverges);
    EXPECT_TRUE(predictions[1].diverges);
    EXPECT_EQ(predictions[1].regime, Regime::none);
}

}  // namespace
}  // namespace hawkesweep::theory

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "fit/design.hpp"
#include "fit/samples.hpp"

namespace hawkesweep {
namespace {

using fit_kernels::Lanes;
using fit_kernels::lanes;

class FitKernels : public testing::TestWithParam<std::int64_t> {
protected:
    void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
    void TearDown() override { hwy::SetSupportedTargetsForTest(0); }

    RandomStream random_{1, Purpose::network_parameters};
};

INSTANTIATE_TEST_SUITE_P(EachInstructionSet, FitKernels,
                         testing::ValuesIn(hwy::SupportedAndGeneratedTargets()));

const std::vector<ModelForm> kernel_forms{
    {},
    {1, 2, 150, ErlangBasis{}},
    {1, 2, 300, ExponentialBasis{{20, 1000}}},
    {2, 2, 100, ErlangBasis{{0, 7, 3}, {1, 2, 2.5}, {0.1, 0.05, 0.2}}},
    {2, 2, 100, RaisedCosineBasis{4, 4, 50, 1}},
    {2, 2, 14, LagBasis{}}};

TEST_P(FitKernels, ConvolutionAndItsTransposeMatchTheExplicitFeatures) {
    for (const ModelForm& form : kernel_forms) {
        const BinnedSpikes spikes = bin_all(poisson_trains(3, 30, 1.301), form);
        const Design design(spikes, form);
        Eigen::MatrixXd x(design.parameters(), spikes.bins);
        design.features(0, x);

        Eigen::MatrixXd theta(design.parameters(), lanes);
        for (double& value : theta.reshaped()) value = random_.normal();
        Convolution::Signal signal = design.make_signal();
        design.drives(theta, signal);
        const Eigen::MatrixXd drives =
            Eigen::MatrixXf::Map(signal[0].lane, lanes, spikes.bins).cast<double>();
        const Eigen::MatrixXd expected = theta.transpose() * x;
        EXPECT_LT((drives - expected).norm(), 1e-5 * expected.norm());
        const std::vector<double> plain = design.drive(theta.col(0));
        EXPECT_TRUE(Eigen::RowVectorXd::Map(plain.data(), spikes.bins).isApprox(expected.row(0)));

        const Eigen::MatrixXd sums = x * drives.transpose();
        EXPECT_LT((design.correlations(signal) - sums).norm(), 1e-5 * sums.norm());
    }
}

using Kind = Nonlinearity::Kind;
const std::vector<Nonlinearity> fitted_nonlinearities{{},
                                                      {Kind::softplus, 5},
                                                      {Kind::softplus, 2, 2.5},
                                                      {Kind::rectified, 20},
                                                      {Kind::rectified, 3, 2},
                                                      {.kind = Kind::exp_linear, .knee_hz = 0.5}};

TEST_P(FitKernels, SumsOverSilentBinsMatchTheLikelihood) {
    constexpr int bins = 300;
    for (const Nonlinearity& nonlinearity : fitted_nonlinearities) {
        const Likelihood likelihood({.nonlinearity = nonlinearity}, 0.3);
        Convolution::Signal drives(bins);
        Convolution::Signal steps(bins);
        Lanes alpha;
        std::array<Taylor, lanes> expected;
        for (int lane = 0; lane < lanes; ++lane) {
            alpha[lane] = static_cast<float>(random_.uniform());
            for (int n = 0; n < bins; ++n) {
                const double step = steps[n][lane] = static_cast<float>(random_.normal());
                drives[n][lane] = fit_kernels::excluded_drive;
                if (n % 7 == 0) continue;
                drives[n][lane] = static_cast<float>(random_.uniform(-14, 5 - lane / 2.));
                const Taylor log_p = likelihood.of_silence(drives[n][lane] + alpha[lane] * step);
                expected[lane] += {log_p.value, log_p.slope * step, log_p.curvature * step * step};
            }
        }
        const auto sums =
            fit_kernels::silence_along(likelihood, bins, drives.data(), steps.data(), alpha);
        const auto values =
            fit_kernels::advance_silence(likelihood, bins, drives.data(), steps.data(), alpha);
        for (int lane = 0; lane < lanes; ++lane) {
            const double tolerance = 2e-5 * (expected[lane].curvature - expected[lane].value);
            EXPECT_NEAR(sums[lane].value, expected[lane].value, tolerance);
            EXPECT_NEAR(sums[lane].slope, expected[lane].slope, tolerance);
            EXPECT_NEAR(sums[lane].curvature, expected[lane].curvature, tolerance);
            EXPECT_NEAR(values[lane], expected[lane].value, tolerance);
            EXPECT_NEAR(steps[1][lane], likelihood.of_silence(drives[1][lane]).slope, tolerance);
            EXPECT_EQ(steps[0][lane], 0);
        }
    }
}

TEST(Likelihood, DerivativesMatchFiniteDifferencesForEachNonlinearityAndCount) {
    constexpr double h = 1e-4;
    for (const Nonlinearity& nonlinearity : fitted_nonlinearities) {
        for (const auto& [counts, count] : {std::pair{Counts::binary, 1}, {Counts::poisson, 3}}) {
            const Likelihood likelihood({20, 0, 200, LagBasis{}, nonlinearity, counts}, 0.3);
            const auto log_p = [&, count = count](double drive) {
                return likelihood.of_spikes(count, drive);
            };
            for (const double drive : {-50., -3., 0.2, 1.5}) {
                const Taylor below = log_p(drive - h), above = log_p(drive + h);
                EXPECT_NEAR(log_p(drive).slope, (above.value - below.value) / (2 * h), 1e-5);
                EXPECT_NEAR(log_p(drive).curvature, (below.slope - above.slope) / (2 * h), 1e-5);
            }
        }
    }
}

TEST(FitFilters, TheDefaultBasisRunsAsRecursions) {
    const Convolution convolution(bin_all(poisson_trains(1, 10, 1)), {});
    for (const auto& filter : convolution.filters()) EXPECT_GT(filter.stages, 0);
}

TEST(Likelihood, SpikeTermMatchesItsDefinitionOnBothSidesOfTheSeries) {
    const auto log_p = [](long double drive) { return std::log(-std::expm1(-std::exp(drive))); };
    for (const double drive : {-700., -20., -5., -3., -0.357, -0.356, 0., 2., 5., 800.}) {
        const long double h = 1e-4L;
        const Taylor found = log_p_spike(drive);
        EXPECT_NEAR(found.value, log_p(drive), 1e-12);
        EXPECT_NEAR(found.slope, (log_p(drive + h) - log_p(drive - h)) / (2 * h), 1e-7);
        EXPECT_NEAR(found.curvature,
                    (2 * log_p(drive) - log_p(drive + h) - log_p(drive - h)) / (h * h), 1e-6);
    }
}

}  // namespace
}  // namespace hawkesweep

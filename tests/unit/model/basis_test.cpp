#include "model/basis.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "model/network.hpp"

namespace hawkesweep {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::Pointwise;

TEST(Basis, TheDefaultErlangFunctionsPeakAtOneAfterTheRefractoryPeriod) {
    const std::vector<double> table = basis_table({.dt_ms = 1, .refractory_ms = 2});
    const std::vector<int> peaks_ms{0, 2, 4, 7, 11, 17, 26, 40, 60, 90};
    ASSERT_EQ(table.size(), 200 * peaks_ms.size());
    for (std::size_t k = 0; k < peaks_ms.size(); ++k) {
        const auto row = table.begin() + 200 * k;
        EXPECT_EQ(row[0], 0);
        EXPECT_EQ(std::max_element(row, row + 200) - row + 1, peaks_ms[k] + 2);
        EXPECT_NEAR(row[peaks_ms[k] + 1], 1, 1e-14);
    }
    EXPECT_NEAR(table[4], std::exp(-2), 1e-15);
    EXPECT_NEAR(table[200 + 5], 4 * std::exp(-2), 1e-15);
}

TEST(Basis, RaisedCosinesPeakWhereAskedAndSumToTwo) {
    // Peaks at t + 1 = 2, 4, 8, ..., 64.
    const auto table = basis_table({1, 2, 100, RaisedCosineBasis{6, 1, 63, 1}});
    for (int k = 0; k < 6; ++k) EXPECT_NEAR(table[100 * k + (2 << k) - 2], 1, 1e-12);
    for (int lag = 3; lag <= 31; ++lag) {
        double sum = 0;
        for (int k = 0; k < 6; ++k) sum += table[100 * k + lag - 1];
        EXPECT_NEAR(sum, 2, 1e-12);
    }
}

TEST(Network, FiltersRunFromSourceToTargetAndOwnLagsBelowTheRefractoryPeriodAreZero) {
    const Network network({{1, 3, 3, LagBasis{}}, {0, 0}, {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12}});
    EXPECT_THAT(network.filter(0, 0), ElementsAre(0, 0, 3));
    EXPECT_THAT(network.filter(0, 1), ElementsAre(4, 5, 6));
    EXPECT_THAT(network.filter(1, 0), ElementsAre(7, 8, 9));
}

TEST(Network, AFilterIsTheWeightedSumOfTheBasis) {
    const Network network({{2, 0, 4, ExponentialBasis{{2, 4}}}, {0}, {3, -1}});
    const std::vector expected{3 * std::exp(-1) - std::exp(-0.5), 3 * std::exp(-2) - std::exp(-1)};
    EXPECT_THAT(network.filter(0, 0), Pointwise(DoubleNear(1e-15), expected));
}

TEST(LagGrid, TheCeilingIsOneOverTheRefractoryPeriodAtEveryStep) {
    for (const double dt_ms : {0.1, 0.2, 0.5, 1.0, 2.0}) {
        EXPECT_NEAR(LagGrid({.dt_ms = dt_ms}).ceiling_hz(), 500, 1e-10);
        EXPECT_NEAR(LagGrid({.dt_ms = dt_ms}).limit_hz(), 450, 1e-10);
    }
    EXPECT_EQ(LagGrid({.dt_ms = 0.1, .refractory_ms = 0.3}).refractory_bins, 3);
    EXPECT_EQ(LagGrid({.refractory_ms = 0}).refractory_bins, 1);
}

}  // namespace
}  // namespace hawkesweep

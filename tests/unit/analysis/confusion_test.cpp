#include "analysis/confusion.hpp"

#include <gtest/gtest.h>

namespace hawkesweep {
namespace {

// The bounds are the p at which the score statistic, (k - n p) / sqrt(n p (1 - p)), is ±1.96.
TEST(WilsonInterval, EndsWhereTheScoreTestRejects) {
    for (const int n : {2, 20, 263, 100'000}) {
        for (const int k : {1, n / 2, n - 1}) {
            const Proportion share = wilson_interval(k, n).value();
            const auto squared_score = [&](double p) {
                return (k - n * p) * (k - n * p) / (n * p * (1 - p));
            };
            EXPECT_NEAR(squared_score(share.low), 3.841459, 1e-5);
            EXPECT_NEAR(squared_score(share.high), 3.841459, 1e-5);
            EXPECT_LT(share.low, share.value);
            EXPECT_GT(share.high, share.value);
        }
    }
}

TEST(WilsonInterval, ReachesTheEndsExactlyAndNeedsATrial) {
    EXPECT_EQ(wilson_interval(0, 29).value().low, 0);
    EXPECT_EQ(wilson_interval(29, 29).value().high, 1);
    EXPECT_FALSE(wilson_interval(0, 0));
}

}  // namespace
}  // namespace hawkesweep

#include <gtest/gtest.h>

#include <cmath>

#include "verdict/check.hpp"

namespace hawkesweep {
namespace {

/// Twenty realizations of 80 s.
std::vector<Realization> ending_at(int diverged, double time_s) {
    std::vector<Realization> realizations(diverged, {time_s, time_s});
    realizations.resize(20, {std::nullopt, 80});
    return realizations;
}

// From tables of the gamma law: 1,600 s with none give over 534 s; ten in 1,200 s, 70.7 to 221 s.
TEST(Contradiction, BeginsAFactorOfThreeOutsideTheBounds) {
    EXPECT_TRUE(contradicts(ending_at(0, 0), 170));
    EXPECT_FALSE(contradicts(ending_at(0, 0), 190));
    EXPECT_FALSE(contradicts(ending_at(0, 0), INFINITY));

    EXPECT_TRUE(contradicts(ending_at(10, 40), 23));
    EXPECT_FALSE(contradicts(ending_at(10, 40), 24));
    EXPECT_FALSE(contradicts(ending_at(10, 40), 650));
    EXPECT_TRUE(contradicts(ending_at(10, 40), 680));
    EXPECT_TRUE(contradicts(ending_at(1, 40), INFINITY));
}

TEST(Contradiction, TellsNoTimesApartWithinTheRulesWindow) {
    EXPECT_FALSE(contradicts(ending_at(20, 0.9), 0.01));
    EXPECT_FALSE(contradicts(ending_at(20, 0.01), 0.9));
}

}  // namespace
}  // namespace hawkesweep

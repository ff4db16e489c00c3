#include "core/random.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <set>

namespace hawkesweep {
namespace {

TEST(RandomStream, IsPhilox4x64) {
    RandomStream stream(0, Purpose{0});  // the published answer for a zero key and counter
    EXPECT_EQ(stream.bits(), 0x16554d9eca36314cU);
    EXPECT_EQ(stream.bits(), 0xdb20fe9d672d0fdcU);
}

TEST(RandomStream, EveryPartOfTheKeyMatters) {
    const std::set first_draws{RandomStream(1, Purpose::simulation, 0, 0).bits(),
                               RandomStream(2, Purpose::simulation, 0, 0).bits(),
                               RandomStream(1, Purpose::map_starts, 0, 0).bits(),
                               RandomStream(1, Purpose::simulation, 1, 0).bits(),
                               RandomStream(1, Purpose::simulation, 0, 1).bits()};
    EXPECT_EQ(first_draws.size(), 5U);
}

TEST(RandomStream, DrawsHaveTheRightMoments) {
    constexpr int draws = 100'000;
    RandomStream stream(7, Purpose::simulation);
    double uniform = 0;
    double normal = 0;
    double normal_squared = 0;
    double die = 0;
    for (int i = 0; i < draws; ++i) {
        uniform += stream.uniform(2, 4) / draws;
        normal += stream.normal() / draws;
        normal_squared += std::pow(stream.normal(), 2) / draws;
        die += static_cast<double>(stream.below(6)) / draws;
    }
    const auto four_errors = [](double variance) { return 4 * std::sqrt(variance / draws); };
    EXPECT_NEAR(uniform, 3, four_errors(1.0 / 3));
    EXPECT_NEAR(normal, 0, four_errors(1));
    EXPECT_NEAR(normal_squared, 1, four_errors(2));
    EXPECT_NEAR(die, 2.5, four_errors(35.0 / 12));
}

}  // namespace
}  // namespace hawkesweep

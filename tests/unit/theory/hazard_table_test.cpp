#include "theory/hazard_table.hpp"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/random.hpp"
#include "theory/map_kernels.hpp"

namespace hawkesweep::theory {
namespace {

/// A smooth filter with, in turn: nothing else, noise, a lone peak, blocked lags, a narrow bump,
/// a ripple and a step.
std::vector<double> filter_with_flaw(int flaw, int lags, RandomStream& random) {
    const double fast = random.uniform(-8, 4), slow = random.uniform(-1.5, 1);
    const double size = std::pow(10, random.uniform(-6, 0.7)), width = random.uniform(1, 30);
    const int place = static_cast<int>(random.uniform(0, lags));
    std::vector<double> filter(lags);
    for (int lag = 0; lag < lags; ++lag) {
        const double distance = (lag - place) / width;
        const std::array<double, 7> flaws{0,
                                          size * random.normal(),
                                          lag == place ? 3 * size : 0,
                                          distance >= 0 && distance < 1 ? -1e6 : 0,
                                          size * std::exp(-distance * distance),
                                          size * std::sin(3 * distance),
                                          lag > place ? size : 0};
        filter[lag] = fast * std::exp(-lag / 20.) + slow * std::exp(-lag / 100.) + flaws.at(flaw);
    }
    return filter;
}

std::vector<double> earlier_spikes(const std::vector<double>& filter) {
    std::vector<double> earlier(filter.size(), 0.0);
    for (std::size_t lag = filter.size() - 1; lag > 0; --lag) {
        earlier[lag - 1] = earlier[lag] + 1e-3 * std::max(filter[lag], -2.0);
    }
    return earlier;
}

HazardTable::Sums sums_over_every_lag(const std::vector<double>& filter,
                                      const std::vector<double>& earlier, double drive,
                                      double rate_hz) {
    HazardTable::Sums sums;
    for (std::size_t lag = 0; lag < filter.size() && sums.hazard < 700; ++lag) {
        const double hazard = std::exp(std::min(drive + filter[lag] + rate_hz * earlier[lag], 20.));
        sums.hazard += hazard;
        sums.hazard_slope += hazard * earlier[lag];
        const double survival = std::exp(-sums.hazard);
        sums.survival += survival;
        sums.by_drive += survival * sums.hazard;
        sums.by_rate += survival * sums.hazard_slope;
    }
    return sums;
}

double interval_bins(const HazardTable::Sums& sums, double drive) {
    return 1 + sums.survival + std::exp(-sums.hazard) / std::expm1(std::exp(drive));
}

TEST(HazardTable, EqualsTheSumsOverEveryLagForRoughFiltersOnEveryInstructionSet) {
    for (int seed = 0; seed < 420; ++seed) {
        RandomStream random(seed, Purpose::network_parameters);
        const int lags = std::array{1, 8, 37, 100, 256, 999}[seed % 6];
        const std::vector<double> filter = filter_with_flaw(seed % 7, lags, random);
        const std::vector<double> earlier = earlier_spikes(filter);
        const HazardTable table(filter, earlier);
        for (int state = 0; state < 8; ++state) {
            // The hazard is moderate at one lag, so that the survival falls anywhere.
            const auto rate_hz = static_cast<float>(500 * std::pow(random.uniform(), 3));
            const double past = rate_hz * earlier[static_cast<int>(random.uniform(0, lags))];
            const auto drive =
                static_cast<float>(random.uniform(-10, 0) - std::clamp(past, -30., 20.));
            const HazardTable::Sums plain = sums_over_every_lag(filter, earlier, drive, rate_hz);
            const double bins = interval_bins(plain, drive);
            for (const auto target : hwy::SupportedAndGeneratedTargets()) {
                SCOPED_TRACE(std::string(hwy::TargetName(target)) + " " + std::to_string(seed));
                hwy::SetSupportedTargetsForTest(target);
                const HazardTable::Sums sums = table.sums(drive, rate_hz);
                EXPECT_NEAR(interval_bins(sums, drive), bins, 1e-10 * bins);
                EXPECT_NEAR(sums.by_drive, plain.by_drive, 1e-9 * bins);
                EXPECT_NEAR(sums.by_rate, plain.by_rate, 1e-9 * bins);

                std::vector<float> waits(sketch_batch, drive), rates(sketch_batch, rate_hz);
                table.sketch_waits(waits.data(), rates.data(), 1);
                EXPECT_NEAR(1 + waits[0], bins, 1e-4 * bins);
            }
            hwy::SetSupportedTargetsForTest(0);
        }
    }
}

TEST(HazardTable, SketchesACrowdOfStatesAsWellAsEachAlone) {
    constexpr int count = 150;
    for (int seed = 0; seed < 140; ++seed) {
        RandomStream random(seed, Purpose::network_parameters, 1);
        const std::vector<double> filter = filter_with_flaw(seed % 7, 60, random);
        const std::vector<double> earlier = earlier_spikes(filter);
        const HazardTable table(filter, earlier);
        const double lowest = random.uniform(-14, 1),
                     slowest_hz = seed % 3 * random.uniform(0, 200);
        const double width = seed % 5 * random.uniform(0, 1.5), width_hz = seed % 4 * 15;
        std::vector<float> drives(padded_for_sketch(count)), rates(drives.size());
        std::vector<double> bins(count);
        for (int k = 0; k < count; ++k) {
            drives[k] = static_cast<float>(lowest + width * random.uniform());
            rates[k] = static_cast<float>(slowest_hz + width_hz * random.uniform());
            bins[k] =
                interval_bins(sums_over_every_lag(filter, earlier, drives[k], rates[k]), drives[k]);
        }
        for (const auto target : hwy::SupportedAndGeneratedTargets()) {
            hwy::SetSupportedTargetsForTest(target);
            std::vector<float> waits = drives;
            table.sketch_waits(waits.data(), rates.data(), count);
            double worst = 0;
            for (int k = 0; k < count; ++k)
                worst = std::max(worst, std::abs((1 + waits[k]) / bins[k] - 1));
            EXPECT_LT(worst, 5e-5) << hwy::TargetName(target) << " " << seed;
        }
        hwy::SetSupportedTargetsForTest(0);
    }
}

}  // namespace
}  // namespace hawkesweep::theory

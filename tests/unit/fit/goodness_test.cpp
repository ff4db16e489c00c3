#include "fit/goodness.hpp"

#include <gtest/gtest.h>

#include "fit/samples.hpp"

namespace hawkesweep {
namespace {

/// The share of 400 recordings of `truth`, cut into short trials, that reject `tested`.
double rejected_share(const Model& truth, const Model& tested) {
    constexpr int recordings = 400;
    int rejected = 0;
    for (int seed = 0; seed < recordings; ++seed) {
        Recording recording = simulated(truth, 10, seed);
        recording.intervals.clear();
        for (int n = 0; n < 40; ++n) recording.intervals.push_back({0.25 * n, 0.25 * n + 0.2});
        const auto ks = assess(bin_all(recording, tested.form), tested, seed)[0].ks;
        rejected += ks && !ks->passed();
    }
    return 1. * rejected / recordings;
}

TEST(KsTest, RejectsOneTrueModelInTwentyEvenWithCoarseBinsAndShortTrials) {
    const double standard_error = std::sqrt(0.05 * 0.95 / 400);
    for (const double rate_hz : {10., 150.}) {
        const Model truth{{4, 8, 60, ExponentialBasis{{15}}}, {std::log(rate_hz)}, {-1}};
        EXPECT_NEAR(rejected_share(truth, truth), 0.05, 3 * standard_error) << rate_hz;
    }
}

TEST(KsTest, RejectsAConstantRateForANeuronWithSelfInhibition) {
    const Model truth{{2, 2, 60, ExponentialBasis{{10}}}, {std::log(60.)}, {-6}};
    const double rate_hz = std::ssize(simulated(truth, 100).units[0].times_s) / 100.;
    EXPECT_GT(rejected_share(truth, {truth.form, {std::log(rate_hz)}, {0}}), 0.98);
}

TEST(KsTest, PValueIsFivePercentAtTheTabulatedCriticalValue) {
    std::vector<double> samples(20);
    for (int n = 0; n < 20; ++n) samples[n] = (n + 1) / 20. * (1 - 0.294);
    const KsTest test = ks_test(samples);
    EXPECT_NEAR(test.statistic, 0.294, 1e-12);
    EXPECT_NEAR(test.p_value, 0.05, 1e-3);
    EXPECT_NEAR(test.band, 0.294, 1e-3);
    EXPECT_EQ(test.quantiles, samples);
}

TEST(BitsPerSpike, IsZeroForTheBestConstantRate) {
    const BinnedSpikes spikes = bin_all(poisson_trains(1, 50, 10));
    const Outcomes outcomes = spikes.outcomes(0);
    const double p = 1. * std::ssize(outcomes.spikes) / outcomes.bins();
    const Model constant{{}, {std::log(-std::log(1 - p) / 0.002)}, std::vector<double>(10)};
    const Goodness goodness = assess(spikes, constant)[0];
    EXPECT_NEAR(goodness.bits_per_spike.value_or(1), 0, 1e-10);
    EXPECT_NEAR(goodness.log_likelihood,
                outcomes.bins() * (p * std::log(p) + (1 - p) * std::log(1 - p)), 1e-7);
}

}  // namespace
}  // namespace hawkesweep

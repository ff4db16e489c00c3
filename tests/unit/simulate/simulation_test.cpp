#include <utility>

#include "core/stop.hpp"
#include "simulate/cases.hpp"

namespace hawkesweep::testing {
namespace {

double mean_rate_hz(const std::vector<Realization>& realizations, int neuron = 0) {
    double spikes = 0;
    double seconds = 0;
    for (const Realization& realization : realizations) {
        spikes += static_cast<double>(realization.spike_counts[neuron]);
        seconds += realization.simulated_s;
    }
    return spikes / seconds;
}

/// 1/((R − 1)·dt + dt/p), for dt = 1 ms and R = 2.
double rate_without_filter_hz(double baseline_hz) {
    return 1 / (1e-3 - 1e-3 / std::expm1(-baseline_hz * 1e-3));
}

TEST(Simulation, MeetsTheClosedFormWithoutAFilter) {
    EXPECT_NEAR(rate_without_filter_hz(100), 86.894, 5e-4);
    const auto realizations =
        simulate(uncoupled(exponential_form(200), {100}), {.duration_s = 2000});
    EXPECT_NEAR(mean_rate_hz(realizations), 86.894, 4 * std::sqrt(86.894 / 40'000));
}

TEST(Simulation, EveryKernelMeetsItFromAHundredthOfAHertzToTheCeiling) {
    for (const MakeKernel make : {window_kernel, trace_kernel, chain_kernel, table_kernel}) {
        for (const double baseline_hz : {0.01, 1.0, 900.0, 3000.0}) {
            if (make == window_kernel && baseline_hz > 1000) continue;
            const double expected = rate_without_filter_hz(baseline_hz);
            const double spikes = 40'000;
            const Model model = uncoupled(exponential_form(4, {0.3}), {baseline_hz, baseline_hz});
            const SimulationSettings settings{.duration_s = spikes / expected / 16,
                                              .limit_hz = 499.9};
            const auto realizations = simulator_on(make, model, settings).run(0, 16);
            const double interval_cv = std::sqrt(std::exp(-baseline_hz * 1e-3));
            for (const int neuron : {0, 1}) {
                EXPECT_NEAR(mean_rate_hz(realizations, neuron) / expected, 1,
                            4 * interval_cv / std::sqrt(spikes))
                    << baseline_hz;
            }
        }
    }
}

/// With a filter shorter than two intervals, only the latest spike matters.
TEST(Simulation, MeetsTheClosedFormOfARenewalProcess) {
    Model model = uncoupled({1, 5, 9, LagBasis{}}, {40});
    model.coupling = {9, 9, 9, 9, 2, -1, 1.5, 0.5, 3};
    double survival = 1;
    double mean_bins = 5;
    for (int lag = 5; lag <= 9; ++lag) {
        survival *= std::exp(-0.04 * std::exp(model.coupling[lag - 1]));
        mean_bins += survival;
    }
    mean_bins += survival / std::expm1(0.04);
    const double expected = 1e3 / mean_bins;
    EXPECT_NEAR(mean_rate_hz(simulate(model, {.duration_s = 1000})), expected,
                4 * 1.3 * std::sqrt(expected / 20'000));
}

/// Mean field gives 4.5638/s for this filter, and one loop adds 0.0874/s.
TEST(Simulation, LiesNearerToTheOneLoopRateThanToMeanField) {
    Model model = uncoupled({0.1, 0, 300, ExponentialBasis{{20}}}, {5});
    model.coupling = {-1};
    const double rate_hz = mean_rate_hz(simulate(model, {.duration_s = 20'000}));
    EXPECT_NEAR(rate_hz, 4.563826 + 0.0874498, 0.0874498 / 2);
}

Realization tally_of(const std::vector<Spike>& spikes, std::int64_t bins, double dt_ms = 1) {
    Tally tally(DivergenceRule(LagGrid({dt_ms, 0, 30, LagBasis{}}), 3), 2, bins);
    tally.add(spikes);
    return tally.result(dt_ms);
}

TEST(Divergence, TakesMoreThanTheLimitOfOneNeuronWithinASecond) {
    EXPECT_FALSE(
        tally_of({{0, 700}, {0, 800}, {0, 900}, {1, 901}, {0, 1700}}, 9000).divergence_time_s);
    const Realization diverged =
        tally_of({{0, 700}, {0, 800}, {0, 900}, {0, 1699}, {1, 1699}, {1, 1700}}, 9000);
    EXPECT_EQ(diverged, (Realization{1.699, 1.7, {4, 1}}));
    // 333 bins of 3 ms are within a second, and 334 are not.
    EXPECT_TRUE(tally_of({{1, 0}, {1, 1}, {1, 2}, {1, 333}}, 9000, 3).divergence_time_s);
    EXPECT_FALSE(tally_of({{1, 0}, {1, 1}, {1, 2}, {1, 334}}, 9000, 3).divergence_time_s);
}

TEST(Divergence, AlsoComesAtTheEndFromTheMeanRate) {
    EXPECT_EQ(tally_of({{1, 10}, {1, 20}}, 500), (Realization{0.5, 0.5, {0, 2}}));
    EXPECT_EQ(tally_of({{1, 10}, {1, 500}}, 500), (Realization{{}, 0.5, {0, 1}}));
    EXPECT_FALSE(tally_of({{1, 10}, {1, 20}, {1, 30}}, 1000).divergence_time_s);
}

TEST(Divergence, ComesWithThe451stSpikeAtTheCeiling) {
    const Model model = uncoupled(exponential_form(200), {1e9});
    EXPECT_EQ(simulate(model, {})[0], (Realization{0.9, 0.901, {451}}));
    EXPECT_EQ(simulate_spikes(model, {.duration_s = 2}).size(), 1000);
}

TEST(Simulation, SpikesAreThoseOfTheSameRealization) {
    Model model = uncoupled(exponential_form(1000), {12, 12});
    model.coupling = {-2, 0.75, 0.5, 0.1, 0.5, -0.2, -3, 0.6};
    const SimulationSettings settings{.duration_s = 20, .seed = 5, .network_id = 9};
    const auto realizations = simulate(model, settings);
    int diverged = 0;
    for (int i = 0; i < settings.realizations; ++i) {
        std::vector<std::int64_t> bins[2];
        std::optional<std::int64_t> last_bin;
        for (const auto [neuron, bin] : simulate_spikes(model, settings, i)) {
            if (last_bin && bin > *last_bin) break;
            auto& own = bins[neuron];
            own.push_back(bin);
            if (own.size() > 450 && bin - own[own.size() - 451] < 1000) last_bin = bin;
        }
        EXPECT_EQ(realizations[i].spike_counts,
                  (std::vector{std::ssize(bins[0]), std::ssize(bins[1])}));
        EXPECT_EQ(realizations[i].divergence_time_s.value_or(-1), last_bin.value_or(-1000) / 1e3);
        diverged += last_bin.has_value();
    }
    EXPECT_GT(diverged, 0);
}

TEST(Simulation, StreamsDifferBySeedNetworkAndRealization) {
    const Model model = uncoupled({}, {20});
    const auto spikes = simulate_spikes(model, {.duration_s = 5});
    EXPECT_TRUE(spikes == simulate_spikes(model, {.realizations = 3, .duration_s = 5}));
    EXPECT_FALSE(spikes == simulate_spikes(model, {.duration_s = 5, .seed = 2}));
    EXPECT_FALSE(spikes == simulate_spikes(model, {.duration_s = 5, .network_id = 1}));
    EXPECT_FALSE(spikes == simulate_spikes(model, {.duration_s = 5}, 1));
}

TEST(Simulation, CountsBinsPastTwoToThe31) {
    for (const MakeKernel make : {window_kernel, trace_kernel, chain_kernel, table_kernel}) {
        const auto spikes = spikes_from(make, uncoupled(exponential_form(20, {2}), {1e-4, 1e-300}),
                                        {.duration_s = 4e6});
        EXPECT_NEAR(spikes.size(), 400, 4 * 20);
        EXPECT_GT(spikes.back().bin, 3.9e9);
    }
    const Model silent = uncoupled({}, {1e-300});
    EXPECT_EQ(simulate(silent, {.duration_s = 1e9})[0], (Realization{{}, 1e9, {0}}));
}

TEST(Simulation, ExtremeFiltersKeepTheRefractoryPeriod) {
    for (const ModelForm& form : {ModelForm{1, 3, 200}, exponential_form(1000)}) {
        for (const double strength : {30.0, 99.0, 1e6}) {
            for (const int neurons : {1, 2, 20}) {
                const Model model = random_model(form, neurons, strength, 50);
                const SimulationSettings settings{.duration_s = 0.5};
                const auto spikes = simulate_spikes(model, settings);
                EXPECT_FALSE(spikes.empty());
                std::vector<std::int64_t> latest(neurons, -9);
                for (const auto [neuron, bin] : spikes) {
                    ASSERT_GE(bin - std::exchange(latest.at(neuron), bin), form.refractory_ms);
                }
            }
        }
    }
}

TEST(Simulation, AHistoryReachesTheSecondStableState) {
    Model model = uncoupled(exponential_form(200), {0.1});
    model.coupling = {0, 0.3};
    EXPECT_LT(mean_rate_hz(simulate(model, {.duration_s = 5})), 1);
    for (const Realization& realization : simulate(model, {.initial_rate_hz = {500}})) {
        EXPECT_LT(realization.divergence_time_s.value_or(80), 1);
    }
}

TEST(Simulation, RefusesSettingsOutOfRange) {
    const std::vector<SimulationSettings> refused{
        {.realizations = 0},       {.realizations = 100'001},  {.duration_s = 1e-4},
        {.duration_s = NAN},       {.duration_s = 2e9},        {.limit_hz = 600},
        {.initial_rate_hz = {-1}}, {.initial_rate_hz = {501}}, {.initial_rate_hz = {1, 2, 3}}};
    for (const SimulationSettings& settings : refused) {
        EXPECT_THROW(simulate(uncoupled({}, {5, 5}), settings), InputError);
    }
    EXPECT_THROW(simulate_spikes(uncoupled({}, {5}), {}, -1), InputError);
}

TEST(Simulation, EveryKernelStopsOnRequest) {
    const Model model = uncoupled(exponential_form(20, {2}), {5});
    for (const MakeKernel make :
         {plain_kernel, window_kernel, trace_kernel, chain_kernel, table_kernel}) {
        const Simulator simulator = simulator_on(make, model, {.duration_s = 1e9});
        request_stop();
        EXPECT_THROW(simulator.run(0, 1), Stopped);
        request_stop(false);
    }
}

}  // namespace
}  // namespace hawkesweep::testing

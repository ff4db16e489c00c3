#include <map>

#include "core/philox.hpp"
#include "simulate/cases.hpp"
#include "simulate/kernels/support.hpp"
#include "simulate/residuals.hpp"

namespace hawkesweep::testing {
namespace {

struct KernelCase {
    std::string name;
    MakeKernel make;
    Model model;
};

Model with_counts(Model model) {
    model.form.counts = Counts::poisson;
    model.form.refractory_ms = 0;
    return model;
}

std::vector<KernelCase> kernel_cases() {
    const ModelForm erlang;
    const ModelForm cosines{1, 3, 60, RaisedCosineBasis{5, 2, 30, 1}};
    const ModelForm lags{2, 6, 24, LagBasis{}};
    const ModelForm shifted{1, 4, 40, ErlangBasis{{0, 2.5, 9}, {1, 0, 3}, {0.1, 0.05, 0.1}}};
    return {
        {"window_one", window_kernel, random_model(erlang, 1, 1.5)},
        {"window_two", window_kernel, random_model(erlang, 2, 0.5)},
        {"window_three", window_kernel, random_model(cosines, 3, 0.5, 60)},
        {"window_six", window_kernel, random_model(cosines, 6, 0.3)},
        {"window_lags", window_kernel, random_model(lags, 5, 1, 100)},
        {"window_quiet", window_kernel, random_model(cosines, 2, 2, 1)},
        {"thinning_one", thinning_kernel, random_model(erlang, 1, 1.5)},
        {"thinning_five", thinning_kernel, random_model(lags, 5, 1, 100)},
        {"thinning_quiet", thinning_kernel, random_model(cosines, 2, 2, 0.2)},
        {"table_one", table_kernel, random_model(exponential_form(300), 1, 2)},
        {"table_three", table_kernel, random_model(lags, 3, 2, 100)},
        {"table_many", table_kernel, random_model(cosines, 37, 0.1)},
        {"table_quiet", table_kernel, random_model(cosines, 3, 2, 2)},
        {"chain_erlang", chain_kernel, random_model(erlang, 21, 0.1)},
        {"chain_exponential", chain_kernel, random_model(exponential_form(80), 133, 0.01)},
        {"chain_shifted", chain_kernel, random_model(shifted, 9, 0.5, 100)},
        {"chain_quiet", chain_kernel, random_model(shifted, 17, 1, 1)},
        {"chain_counts", chain_kernel,
         with_counts(random_model({10, 0, 200, ErlangBasis{}}, 150, 0.02))},
        {"thinning_counts", thinning_kernel, with_counts(random_model(lags, 2, 0.3, 100))},
        {"trace_two", trace_kernel, random_model(exponential_form(1000), 2, 2)},
        {"trace_five", trace_kernel, random_model(exponential_form(100, {2, 5, 12}), 5, 1, 100)},
    };
}

/// The plain twin spends the same budgets, so only a tie within rounding could part the two.
TEST(Kernels, GiveThePlainTwinsSpikesOnEveryInstructionSet) {
    for (const auto& [name, make, model] : kernel_cases()) {
        if (make == trace_kernel || make == thinning_kernel)
            continue;                                        // they spend them on a bound
        if (model.form.counts == Counts::poisson) continue;  // see other_models_test.cpp
        for (const std::vector<double>& history_hz : {std::vector<double>{}, {40.0}}) {
            SCOPED_TRACE(name);
            const double rate_hz = std::exp(model.log_baseline_hz[0]) * model.neurons();
            const SimulationSettings settings{.duration_s = 500 / rate_hz,
                                              .initial_rate_hz = history_hz};
            const auto expected = spikes_from(plain_kernel, model, settings);
            EXPECT_GT(expected.size(), 50);
            on_each_instruction_set([&, make = make, &model = model](auto) {
                EXPECT_TRUE(spikes_from(make, model, settings) == expected);
            });
        }
    }
}

TEST(Kernels, AreTheSameBitForBitOnAvx2AndAvx512) {
    if ((hwy::SupportedTargets() & HWY_AVX3) == 0) GTEST_SKIP() << "this processor has no AVX-512";
    for (const auto& [name, make, model] : kernel_cases()) {
        const double rate_hz = std::exp(model.log_baseline_hz[0]) * model.neurons();
        const SimulationSettings settings{.duration_s = 20'000 / rate_hz};
        std::map<std::int64_t, std::vector<Realization>> results;
        on_each_instruction_set([&, make = make, &model = model](std::int64_t target) {
            if (target <= HWY_AVX2) results[target] = simulator_on(make, model, settings).run(0, 4);
        });
        EXPECT_TRUE(results.at(HWY_AVX2) == results.at(HWY_AVX3)) << name;
    }
}

TEST(Kernels, GiveARealizationTheSameSpikesInAnyCompany) {
    for (const auto& [name, make, model] : kernel_cases()) {
        // A low limit ends the realizations at different times, so that lanes are refilled.
        const SimulationSettings settings{.duration_s = 40.0 / model.neurons(),
                                          .limit_hz = std::exp(model.log_baseline_hz[0]) + 2,
                                          .initial_rate_hz = {10}};
        const Simulator simulator = simulator_on(make, model, settings);
        const auto together = simulator.run(0, 70);
        for (int i = 0; i < 70; i += 3) EXPECT_TRUE(simulator.run(i, 1)[0] == together[i]) << name;
        EXPECT_FALSE(together[0] == together[1] && together[1] == together[2]) << name;
    }
}

/// A fifth of this filter lies past the history length.
Model cut_matters() {
    Model model = uncoupled({2, 2, 100, ExponentialBasis{{60}}}, {600});
    model.coupling = {-0.06};
    return model;
}

TEST(TraceKernel, SpikesWithTheModelsProbabilities) {
    Model strong = uncoupled(exponential_form(150, {4, 15}), {30, 60});
    strong.coupling = {-6, 0.5, 2.5, -1, 3, 0.4, -4, -1};
    for (const Model& model :
         {strong, cut_matters(), random_model(exponential_form(40, {2, 5}), 4, 1, 200)}) {
        const std::int64_t bins = 200'000 / model.neurons();
        const SimulationSettings settings{.duration_s = bins * model.form.dt_ms / 1e3};
        on_each_instruction_set([&](auto) {
            EXPECT_LT(worst_residual(model, spikes_from(trace_kernel, model, settings), bins), 4.5);
        });
    }
}

TEST(TraceKernel, ResidualsShowAMissingCut) {
    Model uncut = cut_matters();
    uncut.form.history_ms = 1000;
    const auto spikes = spikes_from(trace_kernel, uncut, {.duration_s = 100});
    EXPECT_GT(worst_residual(cut_matters(), spikes, 50'000), 8);
}

TEST(TraceKernel, HasThePlainTwinsRatesFromAHistory) {
    Model model = uncoupled(exponential_form(60, {3, 12}), {150, 80});
    model.coupling = {-1, -0.1, 0.5, 0.08, -1, 0.1, 0.3, -0.15};
    const SimulationSettings settings{.duration_s = 0.02, .initial_rate_hz = {450, 100}};
    const auto totals = [&](MakeKernel make) {
        std::array<double, 2> counts{};
        for (const Realization& realization : simulator_on(make, model, settings).run(0, 4000)) {
            for (const int i : {0, 1})
                counts[i] += static_cast<double>(realization.spike_counts[i]);
        }
        return counts;
    };
    const auto expected = totals(plain_kernel);
    on_each_instruction_set([&](auto) {
        const auto counts = totals(trace_kernel);
        for (const int i : {0, 1})
            EXPECT_NEAR(counts[i], expected[i], 4 * std::sqrt(2 * expected[i]));
    });
}

TEST(Budgets, AreTheExponentialsOfPhiloxToSinglePrecision) {
    const StreamKey key{1, 0xfffffff0, 3, 4};
    on_each_instruction_set([&](auto) {
        double worst = 0;
        // The run crosses a carry into the counter's second word.
        for (std::uint64_t first = (4ULL << 32) - 6400; first < (4ULL << 32) + 6400; first += 64) {
            float numbers[kernels::Budgets::batch];
            kernels::Budgets::make_batch(key, first, numbers);
            for (std::uint64_t i = first; i < first + 64; ++i) {
                const auto words = philox_block<std::uint32_t>(
                    {std::uint32_t(i / 4), std::uint32_t(i >> 34), key[2], key[3]},
                    {key[0], key[1]});
                const double expected = -std::log1p(-(words[i % 4] + 0.5) * 0x1p-32);
                worst = std::max(worst, std::abs(numbers[i - first] / expected - 1));
            }
        }
        EXPECT_LT(worst, 4e-7);
    });
}

}  // namespace
}  // namespace hawkesweep::testing

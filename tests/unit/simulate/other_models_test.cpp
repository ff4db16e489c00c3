// Nonlinearities, counts and inputs, against closed forms and the plain twin.

#include <Eigen/Dense>
#include <numeric>

#include "model/input.hpp"
#include "model/nonlinearity.hpp"
#include "simulate/cases.hpp"
#include "simulate/residuals.hpp"

namespace hawkesweep::testing {
namespace {

using Kind = Nonlinearity::Kind;

const std::vector<Nonlinearity> every_nonlinearity{{},
                                                   {Kind::softplus, 20},
                                                   {Kind::softplus, 30, 2},
                                                   {Kind::softplus, 20, 0.6},
                                                   {Kind::rectified, 15},
                                                   {Kind::rectified, 10, 2},
                                                   {Kind::rectified, 10, 1.5},
                                                   {.kind = Kind::exp_linear, .knee_hz = 25}};

Model of_kind(Model model, const Nonlinearity& nonlinearity, Counts counts) {
    model.form.nonlinearity = nonlinearity;
    model.form.counts = counts;
    if (counts == Counts::poisson) model.form.refractory_ms = 0;
    return model;
}

Input random_input(double frame_ms, int frames, int neurons) {
    RandomStream random(3, Purpose::network_parameters);
    Input input{frame_ms, 2, 3, std::vector<double>(2 * frames), std::vector<double>(6 * neurons)};
    for (double& value : input.values) value = random.uniform(-1, 1);
    for (double& weight : input.filters) weight = random.uniform(-0.7, 0.7);
    return input;
}

void expect_the_plain_twins_spikes(MakeKernel make, const Model& model, double history_hz) {
    const double rate_hz = std::exp(model.log_baseline_hz[0]) * model.neurons();
    SimulationSettings settings{.duration_s = 100 / rate_hz};
    if (history_hz > 0) settings.initial_rate_hz = {history_hz};
    const auto expected = spikes_from(plain_kernel, model, settings);
    EXPECT_GT(expected.size(), 20);
    on_each_instruction_set([&](auto) {
        const auto spikes = spikes_from(make, model, settings);
        if (spikes == expected) return;
        // Rounding can move a spike into the next slot with a hazard. It takes a slot's hazard to
        // be tiny, or counts, which carry what is left of a budget on, and its error with it.
        const auto [ours, theirs] = std::ranges::mismatch(spikes, expected);
        ASSERT_TRUE(model.form.counts == Counts::poisson || rate_hz < 1);
        ASSERT_TRUE(ours - spikes.begin() > 5 && ours != spikes.end() && theirs != expected.end());
        EXPECT_LE(std::abs(ours->bin - theirs->bin), 1);
    });
}

TEST(OtherModels, GetThePlainTwinsSpikesOnEveryInstructionSet) {
    const ModelForm wide{10, 10, 100, ExponentialBasis{{15, 60}}};
    const ModelForm narrow{2, 4, 60, ErlangBasis{}};
    const std::vector<std::pair<MakeKernel, Model>> cases{
        {table_kernel, random_model(narrow, 1, 0.3)},
        {table_kernel, random_model(wide, 3, 0.2, 60)},
        {table_kernel, random_model(wide, 2, 0.3, 0.2)},
        {chain_kernel, random_model(narrow, 19, 0.05)},
        {chain_kernel, random_model(wide, 9, 0.05, 60)},
        {chain_kernel, random_model({10, 20, 200, ErlangBasis{}}, 21, 0.1)},
        {chain_kernel, random_model(wide, 5, 0.3, 0.5)}};
    for (const Nonlinearity& nonlinearity : every_nonlinearity) {
        for (const Counts counts : {Counts::binary, Counts::poisson}) {
            for (std::size_t n = 0; n < cases.size(); ++n) {
                SCOPED_TRACE(::testing::Message()
                             << int(nonlinearity.kind) << '^' << nonlinearity.power << " counts "
                             << int(counts) << " case " << n);
                Model model = of_kind(cases[n].second, nonlinearity, counts);
                expect_the_plain_twins_spikes(cases[n].first, model, 30);
                model.input =
                    random_input(model.form.dt_ms * (1 + 3 * (n % 2)), 7, model.neurons());
                expect_the_plain_twins_spikes(cases[n].first, model, 0);
            }
        }
    }
}

/// The cases have each horizon, silences, and filters that differ much from one lag to the next.
TEST(ThinningKernel, SpikesWithTheModelsProbabilities) {
    const ModelForm lags{5, 10, 40, LagBasis{}};
    const ModelForm narrow{2, 4, 120, ErlangBasis{}};
    const std::vector<Model> cases{random_model(lags, 1, 1.5, 40), random_model(lags, 2, 0.7, 60),
                                   random_model(lags, 3, 1, 12),   random_model(narrow, 1, 0.5),
                                   random_model(lags, 5, 0.6, 8),  random_model(narrow, 4, 0.3, 6),
                                   random_model(lags, 1, 1, 1.5)};
    // Of some 3,000 residuals, one passes 5 in under 1% of seeds.
    const auto check = [](const Model& model, std::uint64_t seed) {
        const double duration_s = 800 / (std::exp(model.log_baseline_hz[0]) * model.neurons());
        const std::int64_t bins = std::llround(duration_s * 1e3 / model.form.dt_ms);
        std::vector<Spike> checked;
        on_each_instruction_set([&](auto) {
            const auto spikes =
                spikes_from(thinning_kernel, model,
                            {.duration_s = duration_s,
                             .seed = seed,
                             .limit_hz = model.form.counts == Counts::poisson ? std::optional(1e4)
                                                                              : std::nullopt});
            if (spikes == checked) return;
            EXPECT_LT(worst_residual(model, spikes, bins), 5);
            checked = spikes;
        });
    };
    std::uint64_t seed = 0;
    for (const Nonlinearity& nonlinearity : every_nonlinearity) {
        for (const Counts counts : {Counts::binary, Counts::poisson}) {
            for (const Model& plain : cases) {
                SCOPED_TRACE(++seed);
                Model model = of_kind(plain, nonlinearity, counts);
                // Excitation would make counts run away.
                if (counts == Counts::poisson)
                    for (double& value : model.coupling) value = std::min(value, 0.1 * value);
                if (seed % 3 == 0)
                    model.input =
                        random_input(model.form.dt_ms * (1 + seed % 4), 7 + seed, model.neurons());
                check(model, seed);
            }
        }
    }
}

TEST(OtherModels, FollowAnInputTooLongToSpellOutFromAnyBin) {
    Model model = random_model({1, 2, 40, ExponentialBasis{{5}}}, 3, 0.5);
    model.input = random_input(300, 5000, 3);
    const Network network = Network(model).with_input_from(-1234);
    const auto spikes_of = [&](MakeKernel make) {
        std::vector<Spike> spikes;
        Simulator(network, {.duration_s = 5}, make(network)).stream(0, [&](auto next) {
            spikes.insert(spikes.end(), next.begin(), next.end());
        });
        return spikes;
    };
    const std::vector<Spike> expected = spikes_of(plain_kernel);
    EXPECT_TRUE(spikes_of(table_kernel) == expected);
    EXPECT_TRUE(spikes_of(chain_kernel) == expected);
    EXPECT_TRUE(simulate_spikes(model, {.duration_s = 5, .input_start_bin = -1234}) == expected);
    EXPECT_FALSE(simulate_spikes(model, {.duration_s = 5}) == expected);
}

/// Each neuron's mean rate over the realizations, with its standard error.
std::vector<std::pair<double, double>> mean_rates_hz(const Model& model, double duration_s) {
    constexpr int count = 40;
    const auto realizations = simulate(model, {.realizations = count, .duration_s = duration_s});
    std::vector<std::pair<double, double>> rates;
    for (int i = 0; i < model.neurons(); ++i) {
        Eigen::ArrayXd each(count);
        for (int r = 0; r < count; ++r) each[r] = realizations[r].spike_counts[i] / duration_s;
        rates.emplace_back(each.mean(),
                           std::sqrt((each - each.mean()).square().mean() / (count - 1)));
    }
    return rates;
}

Model linear_hawkes(double spectral_radius, Eigen::Matrix2d& branching) {
    constexpr double scale_hz = 4;
    branching << 0.5, 0.3, 0.1, 0.7;  // whose spectral radius is 0.8
    branching *= spectral_radius / 0.8;
    Model model{.form = {5, 0, 15, LagBasis{}, {Kind::rectified, scale_hz}, Counts::poisson},
                .bias = {1, 2}};
    for (const double weight : branching.reshaped<Eigen::RowMajor>()) {
        for (const double share : {0.5, 0.2, 0.3}) {
            model.coupling.push_back(share * weight / (scale_hz * 0.005));
        }
    }
    return model;
}

TEST(OtherModels, TheLinearHawkesProcessHasItsRatesAndExplodesPastOne) {
    Eigen::Matrix2d branching;
    const auto rates = mean_rates_hz(linear_hawkes(0.6, branching), 400);
    const Eigen::Vector2d expected =
        (Eigen::Matrix2d::Identity() - branching).inverse() * Eigen::Vector2d(4, 8);
    for (const int i : {0, 1}) EXPECT_NEAR(rates[i].first, expected[i], 4 * rates[i].second);
    for (const Realization& ended : simulate(linear_hawkes(1.02, branching), {})) {
        EXPECT_TRUE(ended.divergence_time_s);
    }
}

TEST(OtherModels, CountsThatFeedOnTheLastBinExplodeWhenTheirMarkovChainSays) {
    // The bins until one holds more than the limit allows: t = 1 + P·t over the lesser counts.
    constexpr int states = 451;
    Eigen::MatrixXd system = Eigen::MatrixXd::Identity(8, states);
    for (int from = 0; from < 8; ++from) {  // from 8 on the mean is past 16,000
        const double mean = 0.1 * std::exp(1.5 * from);
        for (int to = 0; to < states; ++to) {
            system(from, to) -= std::exp(to * std::log(mean) - mean - std::lgamma(to + 1));
        }
    }
    const Eigen::VectorXd ones = Eigen::VectorXd::Ones(states);
    const Eigen::VectorXd later = system.topRightCorner(8, states - 8) * ones.tail(states - 8);
    const Eigen::MatrixXd early = system.topLeftCorner(8, 8);
    const double expected_s = 0.01 * (early.lu().solve(ones.head(8) - later)[0] - 1);
    EXPECT_NEAR(expected_s, 1.57, 0.02);

    Model model{{10, 0, 10, LagBasis{}, {}, Counts::poisson}, {std::log(10)}, {1.5}};
    constexpr int count = 4000;
    double total_s = 0;
    for (const Realization& ended : simulate(model, {.realizations = count})) {
        total_s += ended.divergence_time_s.value_or(INFINITY);
        EXPECT_LE(ended.spike_counts[0], 1500);
    }
    EXPECT_NEAR(total_s / count, expected_s, 4 * expected_s / std::sqrt(count));

    model.form.counts = Counts::binary;
    for (const Realization& ended : simulate(model, {})) EXPECT_FALSE(ended.divergence_time_s);
}

TEST(OtherModels, BinarySpikesHaveTheRateOfTheirChainOfHistories) {
    const std::vector<double> filter{-1.5, 0.8, 0.6, -0.3};
    constexpr int states = 16;
    for (const Nonlinearity& nonlinearity : every_nonlinearity) {
        const Model model{{10, 0, 40, LagBasis{}, nonlinearity}, {std::log(22)}, filter};
        std::vector<double> chance(states, 1.0 / states);
        double spikes_per_bin = 0;
        for (int step = 0; step < 300; ++step) {
            std::vector<double> next(states);
            spikes_per_bin = 0;
            for (int history = 0; history < states; ++history) {
                double drive = biases_of(model)[0];
                for (int lag = 0; lag < 4; ++lag) drive += (history >> lag & 1) * filter[lag];
                const double p = -std::expm1(-0.01 * rate_hz(nonlinearity, drive));
                next[(2 * history + 1) % states] += chance[history] * p;
                next[2 * history % states] += chance[history] * (1 - p);
                spikes_per_bin += chance[history] * p;
            }
            chance = next;
        }
        const auto [mean_hz, error_hz] = mean_rates_hz(model, 200)[0];
        EXPECT_NEAR(mean_hz, spikes_per_bin / 0.01, 4 * error_hz);
    }
}

TEST(OtherModels, WithoutHistoryEachFrameHasTheRateOfItsDrive) {
    const std::vector<double> drives{0.5 * 0 + 0.2 * -3, 0.5 * 2 + 0.2 * 0, 0.5 * -3 + 0.2 * 2};
    for (const Nonlinearity& nonlinearity : every_nonlinearity) {
        for (const double bias : {1.0, is_exp(nonlinearity) ? -0.5 : 0.1}) {
            const Model model{.form = {5, 0, 5, LagBasis{}, nonlinearity, Counts::poisson},
                              .coupling = {0},
                              .bias = {bias},
                              .input = Input{20, 1, 2, {0, 2, -3}, {0.5, 0.2}}};
            std::array<double, 3> counts{};
            for (const Spike& spike : simulate_spikes(model, {.duration_s = 1500})) {
                ++counts[spike.bin / 4 % 3];
            }
            for (const int frame : {0, 1, 2}) {
                const double expected = 500 * rate_hz(nonlinearity, bias + drives[frame]);
                EXPECT_NEAR(counts[frame], expected, 4 * std::sqrt(expected));
            }
        }
    }
}

TEST(OtherModels, AnAstronomicMeanCountIsADivergenceInItsBin) {
    for (const int neurons : {1, 40}) {
        Model model = of_kind(uncoupled({}, std::vector(neurons, 1.0)), {}, Counts::poisson);
        model.log_baseline_hz.assign(neurons, 1e5);
        const Realization ended = simulate(model, {.realizations = 1, .duration_s = 1e9})[0];
        EXPECT_EQ(ended.divergence_time_s, 0.0);
        EXPECT_EQ(ended.spike_counts, std::vector<std::int64_t>(neurons, 451));
        EXPECT_EQ(simulate_spikes(model, {.duration_s = 1e9}).size(), 451 * neurons);
    }
}

TEST(OtherModels, ANeuronBelowItsThresholdIsSilentForAnyDuration) {
    Model model{
        .form = {1, 0, 1, LagBasis{}, {Kind::rectified, 10, 0.5}}, .coupling = {5}, .bias = {-1}};
    EXPECT_TRUE(simulate_spikes(model, {.duration_s = 1e9}).empty());
    model.input = Input{1, 1, 1, {0, 1}, {1}};
    EXPECT_TRUE(simulate_spikes(model, {.duration_s = 1e9}).empty());
}

TEST(OtherModels, AHistoryActsWithItsCounts) {
    const Model model{.form = {10, 0, 20, LagBasis{}, {Kind::rectified, 100}, Counts::poisson},
                      .coupling = {0, 0, 0, 0, 0.5, 0.25, 0, 0},
                      .bias = {0, 0}};
    const SimulationSettings settings{
        .realizations = 4000, .duration_s = 1, .history = {{0, -1}, {0, -2}, {0, -1}, {0, -3}}};
    double spikes = 0;
    for (const Realization& ended : simulate(model, settings)) spikes += ended.spike_counts[1];
    const double expected = 4000 * (2 * (0.5 + 0.25) + 0.25);
    EXPECT_NEAR(spikes, expected, 4 * std::sqrt(expected));
}

}  // namespace
}  // namespace hawkesweep::testing

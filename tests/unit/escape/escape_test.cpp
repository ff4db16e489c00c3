#include "escape/escape.hpp"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <numbers>
#include <numeric>

#include "escape/action.hpp"
#include "escape/minimize.hpp"
#include "escape/path_kernels.hpp"
#include "escape/settling.hpp"
#include "escape/trajectory.hpp"
#include "hawkesweep/simulation.hpp"
#include "theory/theory_models.hpp"

namespace hawkesweep::theory {
namespace {

Escape escape_of(const Model& model) {
    return estimate_escape(Network(model), {.starts = 20});
}

double simulated_mean_time_s(const Model& model, double duration_s) {
    double total_s = 0;
    int runaways = 0;
    for (const Realization& run : simulate(model, {.realizations = 40, .duration_s = duration_s})) {
        total_s += run.simulated_s;
        runaways += run.divergence_time_s.has_value();
    }
    EXPECT_GE(runaways, 15);  // so that the mean is good to about a quarter
    return total_s / runaways;
}

TEST(Action, KernelsMatchThePlainEquationsOnEveryInstructionSet) {
    const Vector load = Vector::LinSpaced(2 * step_block, 0.001, 0.99);
    const Vector log_hazard = Vector::LinSpaced(step_block, 1, -90);
    const std::vector<double> taps{0.5, -2, 3};
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        Vector cost(step_block), by_load(step_block), by_hazard(step_block);
        bin_costs(load.data(), log_hazard.data(), step_block, 3, cost.data(), by_load.data(),
                  by_hazard.data());
        Vector filtered = Vector::Ones(step_block);
        add_filtered(taps.data(), 3, &load[2], -1, step_block, filtered.data());
        Vector count_cost(step_block);
        count_costs(load.data(), log_hazard.data(), step_block, 5, 1e9, count_cost.data(),
                    by_load.data(), by_hazard.data());
        for (int t = 0; t < step_block; ++t) {
            const double y = 5 * load[t], m = std::exp(log_hazard[t]);
            EXPECT_NEAR(count_cost[t], y * std::log(y / m) - y + m, 1e-10);
            const double open = 1 - 2 * load[t] / 3, q = load[t] / 3 / open;
            const double p = -std::expm1(-std::exp(log_hazard[t]));
            const double divergence = q * std::log(q / p) + (1 - q) * std::log((1 - q) / (1 - p));
            EXPECT_NEAR(cost[t], open * divergence, 1e-10) << hwy::TargetName(target);
            EXPECT_NEAR(filtered[t], 1 + 0.5 * load[t + 2] - 2 * load[t + 1] + 3 * load[t], 1e-12);
        }
    }
    hwy::SetSupportedTargetsForTest(0);
}

void expect_gradient(const Action& action, const Matrix& path, const Matrix& direction,
                     double change) {
    Matrix gradient;
    const double ahead = action.terms(path + change * direction, gradient).sum();
    const double behind = action.terms(path - change * direction, gradient).sum();
    action.terms(path, gradient);
    const double slope = gradient.cwiseProduct(direction.bottomRows(step_block)).sum();
    EXPECT_NEAR(slope, (ahead - behind) / (2 * change), change * gradient.norm());
}

TEST(Action, GradientEqualsFiniteDifferences) {
    for (int seed = 0; seed < 31; ++seed) {
        SCOPED_TRACE(seed);
        const int neurons = 1 + seed / 3 % 3;
        const int kind = seed < 9 ? 0 : 1 + seed % (model_kinds - 1);
        const Network network(as_kind(random_model(seed, neurons, 0.5), kind));
        Action action(network);
        const int memory = action.memory_steps();
        RandomStream random(seed, Purpose::map_starts);
        Matrix path(memory + step_block, neurons), direction = Matrix::Zero(path.rows(), neurons);
        for (double& load : path.reshaped()) load = random.uniform(0.01, 0.6);
        for (double& part : direction.bottomRows(step_block).reshaped()) part = random.normal();

        if (SpikeNoise::applies(network)) {
            action = action.with_noise(SpikeNoise(network, Vector::Ones(neurons), 0));
            action.hold_noise(path.topRows(memory));
        }
        // Where neurons outnumber the basis functions, their cross drives are in single precision.
        const bool in_floats = neurons == 3 && seed % 3 == 0;
        expect_gradient(action, path, direction, in_floats ? 1e-3 : 1e-6);
    }
}

TEST(Action, TrajectorySettlesAtTheSimulatedRateWhereTheMeanFieldFallsShort) {
    const Model model = one_neuron(40, -5, 0.6);
    const Action action((Network(model)));
    const Matrix trajectory =
        action.trajectory(Matrix::Zero(action.memory_steps(), 1), Matrix::Zero(320, 1));
    const Realization run = simulate(model, {.realizations = 1, .duration_s = 400})[0];
    const double rate_hz = static_cast<double>(run.spike_counts[0]) / run.simulated_s;
    EXPECT_NEAR(500 * trajectory(trajectory.rows() - 1, 0), rate_hz, 0.1 * rate_hz);
    EXPECT_LT(predict(model, {"MF-relaxed"})[0].fixed_points.at(0).rates_hz[0], 0.8 * rate_hz);

    Matrix gradient;
    EXPECT_LT(action.terms(trajectory, gradient).sum(), 0.01);
}

TEST(SpikeNoise, ItsShiftGivesTheMeanSpikeProbability) {
    const auto probability = [](double log_hazard) { return -std::expm1(-std::exp(log_hazard)); };
    for (const double deviation : {0.1, 0.9, 3.3}) {
        for (const double log_hazard : {-20.1, -4.6, -1.2, 0.7}) {
            double mean = 0, slope = 0;
            for (int k = -90; k <= 90; ++k) {
                mean += probability(log_hazard + deviation * k / 10) * std::exp(-k * k / 200.0) /
                        (10 * std::sqrt(2 * std::numbers::pi));
            }
            EXPECT_NEAR(probability(log_hazard + noise_shift(log_hazard, deviation, slope)), mean,
                        0.01 * mean);
        }
    }
}

// Independent neurons, of which half excite the first and half inhibit it.
TEST(SpikeNoise, BringsTheTrajectoryToTheSimulatedRate) {
    constexpr int neurons = 13;
    Model model{{2, 2, 50, ExponentialBasis{{6}}}, std::vector(neurons, std::log(20.0))};
    model.coupling.resize(std::size_t{neurons} * neurons);
    for (int j = 1; j < neurons; ++j) model.coupling[j] = j % 2 == 0 ? 0.8 : -0.8;
    const Network network(model);
    const Action plain(network);
    const Settling noisy(plain.with_noise(SpikeNoise(network, Vector::Ones(neurons), 0)));
    const Realization run = simulate(model, {.realizations = 1, .duration_s = 400})[0];
    const double rate_hz = static_cast<double>(run.spike_counts[0]) / run.simulated_s;
    // The simulated rate is good to 1.1%.
    EXPECT_NEAR(noisy.calm_hz[0], rate_hz, 0.04 * rate_hz);
    EXPECT_LT(Settling(plain).calm_hz[0], 0.92 * rate_hz);
}

TEST(Minimize, FindsTheBottomOfRosenbrocksValley) {
    const Objective valley = [](const Vector& x, Vector& gradient) {
        const double off = x[1] - x[0] * x[0];
        gradient << 2 * (x[0] - 1) - 400 * x[0] * off, 200 * off;
        return std::pow(x[0] - 1, 2) + 100 * off * off;
    };
    Vector x = Vector::Zero(2);
    EXPECT_LT(minimize(valley, x, 1e-12, 500), 1e-10);
    EXPECT_TRUE(x.isApprox(Vector::Ones(2), 1e-4));
}

TEST(Escape, IsNeverWithoutARunawayState) {
    const Prediction prediction = predict(one_neuron(5, -1, 0), {"ESCAPE"})[0];
    EXPECT_EQ(prediction.mean_time_s, INFINITY);
    EXPECT_FALSE(prediction.diverges);
    EXPECT_EQ(prediction.regime, Regime::stable);
}

TEST(Escape, TimesARunawayThatNeedsNoBurst) {
    const Model model = one_neuron(50, 2, 1);
    const Escape escape = escape_of(model);
    EXPECT_EQ(escape.burst.value_or(Burst{.action = 1}).action, 0);
    EXPECT_NEAR(std::exp(escape.log_mean_time_s()), simulated_mean_time_s(model, 10), 0.1);
    EXPECT_TRUE(escape.likely_within(1, 2));
    EXPECT_FALSE(escape.likely_within(1000, 0.5));
}

TEST(Escape, JudgesAFragileModelByTheHorizon) {
    const Model model = one_neuron(5, 0.8, 0);
    const Prediction brief = predict(model, {"ESCAPE"}, {.realizations = 1, .duration_s = 10})[0];
    const Prediction endless = predict(model, {"ESCAPE"}, {.duration_s = 1e9})[0];
    EXPECT_EQ(brief.regime, Regime::fragile);
    EXPECT_FALSE(brief.diverges);
    EXPECT_TRUE(endless.diverges);
    EXPECT_EQ(brief.mean_time_s, endless.mean_time_s);
}

TEST(Escape, RicesFormulaCountsTheCrossingsOfAGaussianTrajectory) {
    const Action action(Network(one_neuron(5, 1, 0)));
    const int window = action.window_steps();
    RandomStream random(1, Purpose::simulation);
    Matrix trajectory(1000 * window, 1);
    double slow = 0;
    for (double& load : trajectory.reshaped())
        load = 0.5 + (slow = 0.97 * slow + 0.03 * random.normal());

    constexpr double limit = 0.65;
    int crossings = 0;
    double mean = trajectory.topRows(window).mean();
    for (int t = window; t < trajectory.rows(); ++t) {
        const double next = mean + (trajectory(t, 0) - trajectory(t - window, 0)) / window;
        crossings += mean <= limit && next > limit;
        mean = next;
    }
    ASSERT_GT(crossings, 30);
    EXPECT_NEAR(crossing_escape(action, trajectory, limit).value_or(Escape{}).log_wait_s,
                std::log(trajectory.rows() * action.step_s() / crossings),
                3 / std::sqrt(crossings));
}

}  // namespace
}  // namespace hawkesweep::theory

#include "theory/rate_map.hpp"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "model/nonlinearity.hpp"
#include "theory/log_rate.hpp"
#include "theory/theory_models.hpp"

namespace hawkesweep::theory {
namespace {

Vector random_rates(const RateMap& map, RandomStream& random) {
    Vector rates(map.neurons());
    for (double& rate : rates) rate = map.cap_hz() * std::pow(random.uniform(), 3);
    return rates;
}

/// The maps, written as they stand in the paper.
double plain_map(const std::string& name, const Network& network, int i, const Vector& r) {
    const LagGrid& grid = network.grid();
    const bool renewal = name.starts_with("QR");
    const auto kernel = [&](int j, bool gamma) {
        std::vector<double> values = network.filter(i, j);
        for (int l = 1; gamma && l <= grid.lags; ++l) {
            values[l - 1] = i == j && l < grid.refractory_bins ? -1 : std::exp(values[l - 1]) - 1;
        }
        return values;
    };
    double drive = network.bias(i);
    for (int j = 0; j < network.neurons(); ++j) {
        if (renewal && j == i) continue;
        for (const double value : kernel(j, name == "EME1")) drive += grid.dt_s * value * r[j];
    }
    const auto phi = [&](double u) { return rate_hz(network.nonlinearity(), u); };
    if (!renewal) return std::min(phi(drive), grid.cap_hz());

    const std::vector<double> eta = kernel(i, false), kappa = kernel(i, name == "QR");
    const double mean_count = r[i] * grid.dt_s;
    const double others = network.has_counts() ? -mean_count / std::expm1(-mean_count) - 1 : 0;
    double survival = 1, interval = 1, spikes = 0;
    for (int l = 1; l <= grid.lags; ++l) {
        double u = drive + eta[l - 1] + others * kappa[l - 1];
        for (int m = l; m < grid.lags; ++m) u += mean_count * kappa[m];
        const double hazard =
            l < grid.refractory_bins ? 0 : std::min(grid.dt_s * phi(u), std::exp(20));
        spikes += survival * hazard;
        survival *= std::exp(-hazard);
        interval += survival;
    }
    const bool as_in_paper = is_exp(network.nonlinearity()) && !network.has_counts();
    const double late = std::min(
        grid.dt_s * std::max(phi(drive), as_in_paper ? 0 : 1e-4 * r[i] + 1e-12), std::exp(20));
    interval += survival / std::expm1(late);
    spikes -= survival * late / std::expm1(-late);
    return std::min((network.has_counts() ? spikes : 1) / (grid.dt_s * interval), grid.cap_hz());
}

std::vector<std::string> maps_for(const Network& network) {
    std::vector<std::string> names = map_names();
    std::erase_if(names,
                  [&](const auto& name) { return !map_applies(name, network.nonlinearity()); });
    return names;
}

/// Seeds below `count` give the paper's kind, and the rest go round the other kinds.
Network test_network(int seed, int count, int neurons, double strength) {
    const int kind = seed < count ? 0 : 1 + seed % (model_kinds - 1);
    return Network(as_kind(random_model(seed, neurons, strength), kind));
}

TEST(LogRate, EqualsPhiAndItsSlopeOnEveryInstructionSet) {
    const Vector drives = Vector::LinSpaced(203, -60.1, 90);
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        for (const Nonlinearity& nonlinearity : nonlinearities) {
            for (const LogRate& log_rate :
                 {LogRate(nonlinearity), LogRate::smoothed(nonlinearity)}) {
                Vector values = drives, slopes(drives.size());
                log_rate.apply(values, slopes);
                for (int k = 0; k < drives.size(); ++k) {
                    const double u = drives[k], exact = log_rate.at(u);
                    if (exact == -INFINITY) {
                        EXPECT_EQ(std::exp(values[k]), 0);
                        EXPECT_EQ(slopes[k], 0);
                        continue;
                    }
                    EXPECT_NEAR(values[k], exact, 1e-13 * (1 + std::abs(exact)));
                    EXPECT_NEAR(slopes[k], (log_rate.at(u + 1e-5) - log_rate.at(u - 1e-5)) / 2e-5,
                                1e-5 * slopes[k]);
                }
            }
        }
    }
    hwy::SetSupportedTargetsForTest(0);
}

TEST(RateMap, RenewalMapsAreExactWithoutAFilter) {
    const Network network(one_neuron(100, 0, 0));
    const double p = 1 - std::exp(-0.1);
    for (const char* name : {"QR", "QRMF"}) {
        const double rate = (*make_rate_map(name, network))(Vector::Constant(1, 40))[0];
        EXPECT_NEAR(rate, 1 / (0.001 + 0.001 / p), 1e-10);
        EXPECT_NEAR(rate, 86.894, 5e-4);
    }
}

TEST(RateMap, AHistoryOfBlockedLagsLeavesOnlyTheTail) {
    const Network network(Model{{1, 3, 2, LagBasis{}}, {std::log(100.0)}, {5, 5}});
    EXPECT_NEAR((*make_rate_map("QR", network))(Vector::Constant(1, 40))[0],
                1 / (0.002 + 0.001 / (1 - std::exp(-0.1))), 1e-10);
}

TEST(RateMap, KernelsMatchThePlainEquationsOnEveryInstructionSet) {
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        for (int seed = 0; seed < 31; ++seed) {
            const Network network = test_network(seed, 9, 1 + seed / 3 % 3, 0.7);
            RandomStream random(seed, Purpose::map_starts);
            for (const std::string& name : maps_for(network)) {
                SCOPED_TRACE(name + " " + hwy::TargetName(target) + " " + std::to_string(seed));
                const auto map = make_rate_map(name, network);
                Matrix rates(map->neurons(), 19);
                for (auto column : rates.colwise()) column = random_rates(*map, random);
                const Matrix sketch = map->sketch(rates);
                for (int k = 0; k < rates.cols(); ++k) {
                    const Vector exact = (*map)(rates.col(k));
                    const int i = k % map->neurons();
                    EXPECT_NEAR(exact[i], plain_map(name, network, i, rates.col(k)),
                                1e-10 * exact[i] + 1e-100);
                    EXPECT_NEAR(sketch(i, k), exact[i],
                                1e-4 * exact[i] + (seed < 9 ? 1e-20 : 1e-9));
                }
            }
        }
    }
    hwy::SetSupportedTargetsForTest(0);
}

TEST(RateMap, SketchesALargeNetworkOnEveryInstructionSet) {
    for (int kind = 0; kind < model_kinds; ++kind) {
        const Network network(as_kind(random_model(2 + 3 * kind, large_network + 3, 0.5), kind));
        RandomStream random(kind, Purpose::map_starts);
        for (const std::string& name : maps_for(network)) {
            const auto map = make_rate_map(name, network);
            Matrix rates(map->neurons(), 21), exact(rates.rows(), rates.cols());
            for (int k = 0; k < rates.cols(); ++k) {
                rates.col(k) = random_rates(*map, random);
                exact.col(k) = (*map)(rates.col(k));
            }
            for (const auto target : hwy::SupportedAndGeneratedTargets()) {
                hwy::SetSupportedTargetsForTest(target);
                const Matrix error = (map->sketch(rates) - exact).cwiseAbs();
                EXPECT_TRUE((error.array() < 1e-4 * (exact.array() + 1)).all())
                    << name << " " << hwy::TargetName(target) << " " << kind;
            }
            hwy::SetSupportedTargetsForTest(0);
        }
    }
}

TEST(RateMap, JacobiansEqualFiniteDifferences) {
    for (int seed = 0; seed < 192; ++seed) {
        const Network network = test_network(seed, 60, 1 + seed % 4, 0.5);
        RandomStream random(seed, Purpose::map_starts);
        for (const std::string& name : maps_for(network)) {
            const auto map = make_rate_map(name, network);
            const Vector rates = random_rates(*map, random);
            Matrix jacobian;
            const Vector output = map->evaluate(rates, &jacobian);
            for (int j = 0; j < rates.size(); ++j) {
                const Vector step = 1e-4 * Vector::Unit(rates.size(), j);
                const Vector slope = ((*map)(rates + step) - (*map)(rates - step)) / 2e-4;
                for (int i = 0; i < rates.size(); ++i) {
                    EXPECT_NEAR(jacobian(i, j), slope[i],
                                1e-5 * std::abs(slope[i]) + 1e-9 * output[i])
                        << name << ", seed " << seed;
                }
            }
        }
    }
}

TEST(RateMap, StaysFiniteAndInRangeAtAnyStrength) {
    for (int seed = 0; seed < 180; ++seed) {
        const Network network = test_network(seed, 45, 1 + seed % 4, std::pow(10, seed % 45 / 8));
        RandomStream random(seed, Purpose::map_starts);
        for (const std::string& name : maps_for(network)) {
            SCOPED_TRACE(name + ", seed " + std::to_string(seed));
            const auto map = make_rate_map(name, network);
            Matrix rates = Matrix::Zero(map->neurons(), 6);
            rates.col(1).fill(map->cap_hz());
            for (int k = 2; k < rates.cols(); ++k) rates.col(k) = random_rates(*map, random);
            Matrix outputs = map->sketch(rates).replicate(1, 2), jacobian;
            for (int k = 0; k < rates.cols(); ++k) {
                outputs.col(k) = map->evaluate(rates.col(k), &jacobian);
                EXPECT_TRUE(jacobian.allFinite());
            }
            EXPECT_TRUE((outputs.array() >= 0 && outputs.array() <= map->cap_hz()).all());
        }
    }
}

TEST(RateMap, RefusesAnUnknownName) {
    EXPECT_THROW(make_rate_map("QRM", Network(one_neuron(5, 0, 0))), InputError);
}

}  // namespace
}  // namespace hawkesweep::theory

#include "fit/goodness.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/blas.hpp"
#include "core/stop.hpp"
#include "core/threads.hpp"
#include "fit/design.hpp"
#include "fit/likelihood.hpp"

namespace hawkesweep {
namespace {

/// P(K > x) under Kolmogorov's distribution.
double kolmogorov_tail(double x) {
    if (x < 0.2) return 1;
    double sum = 0;
    for (int k = 30; k >= 1; --k) sum = std::exp(-2 * k * k * x * x) - sum;
    return std::min(2 * sum, 1.);
}

double constant_rate_log_likelihood(double spikes, double bins) {
    const double drive = constant_drive(spikes, bins);
    return spikes * log_p_spike(drive).value + (bins - spikes) * log_p_silence(drive).value;
}

}  // namespace

KsTest ks_test(std::vector<double> samples) {
    std::sort(samples.begin(), samples.end());
    const auto count = static_cast<double>(samples.size());
    KsTest test;
    for (int n = 0; n < std::ssize(samples); ++n) {
        test.statistic =
            std::max({test.statistic, samples[n] - n / count, (n + 1) / count - samples[n]});
    }
    const double scale = std::sqrt(count) + 0.12 + 0.11 / std::sqrt(count);  // for finite samples
    test.p_value = kolmogorov_tail(scale * test.statistic);
    test.band = 1.3581 / scale;
    const int points = static_cast<int>(std::min<double>(count, KsTest::max_points));
    for (int m = 0; m < points; ++m) {
        test.quantiles.push_back(samples[static_cast<std::size_t>((m + 0.5) / points * count)]);
    }
    return test;
}

Goodness assess_unit(const Outcomes& outcomes, std::span<const double> drive, RandomStream random) {
    Goodness result{.spikes = std::ssize(outcomes.spikes), .bins = outcomes.bins()};
    auto silence = outcomes.silences.begin();
    const auto hazard_until = [&](int bin) {
        double sum = 0;
        for (; silence != outcomes.silences.end() && silence->begin < bin; ++silence) {
            for (int n = silence->begin; n < silence->end; ++n)
                sum -= log_p_silence(drive[n]).value;
        }
        return sum;
    };
    // Rescaled time runs on across the gaps between trials. To keep only the intervals that lie
    // within one trial would favour the short ones, and reject true models.
    std::vector<double> rescaled;
    for (const int bin : outcomes.spikes) {
        const double hazard = hazard_until(bin);
        const double log_p = log_p_spike(drive[bin]).value;
        result.log_likelihood += log_p - hazard;
        // The correction: the spike falls at a random place in its bin's probability.
        rescaled.push_back(1 - std::exp(-hazard) * (1 - random.uniform() * std::exp(log_p)));
    }
    result.log_likelihood -= hazard_until(static_cast<int>(drive.size()));
    if (result.spikes > 0) {
        const auto spikes = static_cast<double>(result.spikes);
        const double gain = result.log_likelihood -
                            constant_rate_log_likelihood(spikes, static_cast<double>(result.bins));
        result.bits_per_spike = gain / std::numbers::ln2 / spikes;
        result.ks = ks_test(std::move(rescaled));
    }
    return result;
}

std::vector<Goodness> assess(const BinnedSpikes& spikes, const Model& model, std::uint64_t seed,
                             int threads) {
    const SerialBlas serial;
    const Design design(spikes, model.form);
    std::vector<Goodness> results(spikes.units());
    const auto record = [&](int unit, std::span<const double> drive) {
        throw_if_stopped();
        results[unit] = assess_unit(spikes.outcomes(unit), drive,
                                    RandomStream(seed, Purpose::goodness_of_fit, unit));
    };
    constexpr int lanes = Convolution::lanes;
    if (spikes.units() <= lanes) {
        for (int unit = 0; unit < spikes.units(); ++unit) {
            record(unit, design.drive(design.parameters_of(model, unit)));
        }
        return results;
    }
    parallel_for((spikes.units() + lanes - 1) / lanes, threads, [&](std::int64_t batch) {
        const int first = static_cast<int>(batch) * lanes;
        Eigen::MatrixXd parameters(design.parameters(), std::min(lanes, spikes.units() - first));
        for (int lane = 0; lane < parameters.cols(); ++lane) {
            parameters.col(lane) = design.parameters_of(model, first + lane);
        }
        Convolution::Signal drives = design.convolution().make_signal();
        design.convolution().drives(parameters, drives);
        std::vector<double> drive(spikes.bins);
        for (int lane = 0; lane < parameters.cols(); ++lane) {
            for (int bin = 0; bin < spikes.bins; ++bin) drive[bin] = drives[bin][lane];
            record(first + lane, drive);
        }
    });
    return results;
}

}  // namespace hawkesweep

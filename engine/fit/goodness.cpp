#include "fit/goodness.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <utility>

namespace hawkesweep {
namespace {

/// P(K > x) under Kolmogorov's distribution.
double kolmogorov_tail(double x) {
    if (x < 0.2) return 1;
    double sum = 0;
    for (int k = 30; k >= 1; --k) sum = std::exp(-2 * k * k * x * x) - sum;
    return std::min(2 * sum, 1.);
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

double constant_log_likelihood(const Likelihood& likelihood, const Outcomes& outcomes,
                               double drive) {
    std::map<int, double> bins_by_count;
    for (const int count : outcomes.counts) ++bins_by_count[count];
    double sum = 0;
    for (const auto& [count, bins] : bins_by_count)
        sum += bins * likelihood.of_spikes(count, drive).value;
    return sum +
           static_cast<double>(count_bins(outcomes.silences)) * likelihood.of_silence(drive).value;
}

Goodness assess_unit(const Likelihood& likelihood, const Outcomes& outcomes,
                     std::span<const double> drive, RandomStream random) {
    Goodness result{.spikes = outcomes.spike_count(), .bins = outcomes.bins()};
    auto silence = outcomes.silences.begin();
    const auto hazard_until = [&](int bin) {
        double sum = 0;
        for (; silence != outcomes.silences.end() && silence->begin < bin; ++silence) {
            for (int n = silence->begin; n < silence->end; ++n) sum += likelihood.hazard(drive[n]);
        }
        return sum;
    };
    // Rescaled time runs on across the gaps between trials. To keep only the intervals that lie
    // within one trial would favour the short ones, and reject true models.
    std::vector<double> rescaled;
    double since_spike = 0;  // the hazard from the last spike to the end of its bin
    std::vector<double> places;
    for (std::size_t n = 0; n < outcomes.spikes.size(); ++n) {
        const int bin = outcomes.spikes[n];
        const double hazard = hazard_until(bin);
        const double log_p = likelihood.of_spikes(outcomes.counts[n], drive[bin]).value;
        result.log_likelihood += log_p - hazard;
        if (std::isinf(log_p)) result.impossible_spikes += outcomes.counts[n];
        if (!likelihood.has_counts()) {
            // The correction: the spike falls at a random place in its bin's probability.
            rescaled.push_back(1 - std::exp(-hazard) * (1 - random.uniform() * std::exp(log_p)));
            continue;
        }
        // Given their number, a Poisson process's spikes are uniform within the bin.
        const double within = likelihood.hazard(drive[bin]);
        places.resize(outcomes.counts[n]);
        for (double& place : places) place = within * random.uniform();
        std::sort(places.begin(), places.end());
        double last = -since_spike - hazard;
        for (const double place : places)
            rescaled.push_back(-std::expm1(std::exchange(last, place) - place));
        since_spike = within - last;
    }
    result.log_likelihood -= hazard_until(static_cast<int>(drive.size()));
    if (result.spikes > 0) {
        const auto spikes = static_cast<double>(result.spikes);
        const double constant = likelihood.constant_drive(spikes, static_cast<double>(result.bins));
        const double gain =
            result.log_likelihood - constant_log_likelihood(likelihood, outcomes, constant);
        result.bits_per_spike = gain / std::numbers::ln2 / spikes;
        result.ks = ks_test(std::move(rescaled));
    }
    return result;
}

std::vector<Goodness> assess(const Design& design, const Model& model, std::uint64_t seed,
                             int threads) {
    const Likelihood likelihood(model.form);
    std::vector<Goodness> results(model.neurons());
    design.for_each_drive(design.parameters_of(model), threads, [&](int unit, auto drive) {
        results[unit] = assess_unit(likelihood, design.spikes().outcomes(unit), drive,
                                    RandomStream(seed, Purpose::goodness_of_fit, unit));
    });
    return results;
}

}  // namespace hawkesweep

#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/random.hpp"
#include "fit/design.hpp"

namespace hawkesweep {

/// The time-rescaling Kolmogorov-Smirnov test, with the discrete-time correction of Haslinger,
/// Pipa and Brown (2010).
struct KsTest {
    static constexpr int max_points = 50;

    double statistic = 0;
    double p_value = 1;
    double band = 0;  ///< The statistic at which p is 0.05: the half-width of the plot's band.
    /// The KS plot: rescaled intervals at up to max_points evenly spaced probabilities, of which
    /// point m of M (from 0) has (m + ½)/M. A true model has them on the diagonal.
    std::vector<double> quantiles;

    bool passed() const { return p_value >= 0.05; }
};

/// How well a model describes one unit.
struct Goodness {
    std::int64_t spikes = 0;  ///< That count in the likelihood.
    std::int64_t bins = 0;
    std::int64_t impossible_spikes = 0;  ///< Where the model's rate is 0, as a rectifier's can be.
    double log_likelihood = 0;           ///< In nats, without the penalty.
    std::optional<double> bits_per_spike;  ///< Over a constant rate. These two need a spike.
    std::optional<KsTest> ks;
};

/// Tests that `samples` are uniform on [0, 1].
KsTest ks_test(std::vector<double> samples);

/// Σ log P(bin) at the constant rate that has this drive.
double constant_log_likelihood(const Likelihood& likelihood, const Outcomes& outcomes,
                               double drive);

/// `drive` is that of every bin.
Goodness assess_unit(const Likelihood& likelihood, const Outcomes& outcomes,
                     std::span<const double> drive, RandomStream random);

/// One for each unit, in the order of the model's neurons.
std::vector<Goodness> assess(const Design& design, const Model& model, std::uint64_t seed = 1,
                             int threads = 1);

}  // namespace hawkesweep

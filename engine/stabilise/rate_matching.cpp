#include "stabilise/rate_matching.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "core/threads.hpp"
#include "fit/behaviour.hpp"
#include "fit/linear_algebra.hpp"
#include "model/network.hpp"

namespace hawkesweep {
namespace {

constexpr int least_matching_rounds = 6;
constexpr int most_matching_rounds = 14;
constexpr int runs_per_round = 4;

/// Each run lasts this many neuron-seconds, within bounds.
constexpr double run_neuron_s = 30'000;
constexpr double shortest_run_s = 150;
constexpr double longest_run_s = 3000;

/// Sizes of the log of a unit's recorded over its simulated rate.
struct Mismatch {
    double median;
    double largest;
};

/// A closer match would cost more likelihood, as the square of the shifts.
constexpr Mismatch aimed_mismatch{0.055, 0.35};
constexpr Mismatch accepted_mismatch{0.075, 0.5};

/// Added to both counts, so that a nearly silent unit's ratio is not all chance.
constexpr double imagined_spikes = 20;

/// The share of the mean field's feedback that is believed. With all of it, a mode that is near
/// critical would seem to need no shift at all.
constexpr double trusted_feedback = 0.9;

/// The most of a mismatch, and of its step, that one round takes on.
constexpr double largest_correction = 0.7;
constexpr double largest_damping = 0.7;

/// Runs key their streams from here, apart from those of the examination.
constexpr std::uint64_t first_matching_run = 1'000'000;

double median_size(const Eigen::ArrayXd& values) {
    std::vector<double> sizes(values.size());
    Eigen::ArrayXd::Map(sizes.data(), values.size()) = values.abs();
    std::ranges::nth_element(sizes, sizes.begin() + values.size() / 2);
    return sizes[values.size() / 2];
}

bool is_within(const Eigen::ArrayXd& log_ratios, Mismatch bound) {
    return median_size(log_ratios) < bound.median && log_ratios.abs().maxCoeff() < bound.largest;
}

/// How the log rate of each target follows that of each source directly.
Eigen::MatrixXd feedback_of(const Optimiser& optimiser, const Eigen::ArrayXd& rates_hz) {
    const Network network(optimiser.model());
    Eigen::MatrixXd feedback(network.neurons(), network.neurons());
    for (int i = 0; i < network.neurons(); ++i) {
        const double gain = optimiser[i].gain;
        for (int j = 0; j < network.neurons(); ++j) {
            double sum = 0;
            // Inhibition can do no more than silence a lag.
            for (const double value : network.filter(i, j))
                sum += value < 0 && i == j ? std::expm1(gain * value) / gain : value;
            feedback(i, j) = gain * sum * network.grid().dt_s * rates_hz[j];
        }
    }
    return feedback;
}

/// The mean field's answer to shifts of the biases, which are here in units of the log rate.
class LinearResponse {
public:
    explicit LinearResponse(const Optimiser& optimiser)
        : rates_hz_(mean_rates_hz(optimiser.design().spikes()).max(least_rate_hz)),
          response_(response_of(feedback_of(optimiser, rates_hz_))),
          reach_(response_ * rates_hz_.inverse().matrix().asDiagonal() * response_.transpose()) {}

    /// The shifts of least Σ rate·shift², which is their cost in likelihood, that leave only the
    /// aimed mismatch. `shortfall` is that of the log rates with the present shifts.
    Eigen::VectorXd cheapest_shifts(const Eigen::VectorXd& present,
                                    const Eigen::VectorXd& shortfall) const {
        constexpr double weight_step = 1.2;
        constexpr int most_weights = 200;
        const Eigen::VectorXd unshifted = shortfall + response_ * present;
        // They minimise that cost plus weight·|what is left|², for the least weight that will do.
        double weight = 0.01 / reach_.values.maxCoeff();
        Eigen::VectorXd left = unshifted;
        for (int n = 0; n < most_weights && (n == 0 || !is_within(left, aimed_mismatch)); ++n) {
            left = reach_.solve(unshifted, weight *= weight_step, 1);
        }
        return weight * (response_.transpose() * left).array() / rates_hz_;
    }

private:
    static constexpr double least_rate_hz = 0.1;

    static Eigen::MatrixXd response_of(const Eigen::MatrixXd& feedback) {
        const Eigen::MatrixXd identity =
            Eigen::MatrixXd::Identity(feedback.rows(), feedback.cols());
        const Eigen::MatrixXd open_loop = identity - trusted_feedback * feedback;
        const Eigen::MatrixXd response = open_loop.inverse();
        return response.allFinite() ? response : identity;
    }

    Eigen::ArrayXd rates_hz_;
    Eigen::MatrixXd response_;
    Spectrum reach_;
};

Eigen::ArrayXd rate_ratios(const Model& model, const Optimiser& optimiser, InputClock clock,
                           std::uint64_t seed, int round) {
    const BinnedSpikes& recorded = optimiser.design().spikes();
    double run_s = std::clamp(run_neuron_s / model.neurons(), shortest_run_s, longest_run_s);
    // Each part of an input must be seen equally often.
    if (model.input) run_s = std::ceil(run_s / recorded.scored_s()) * recorded.scored_s();
    Eigen::ArrayXXd rates_hz(model.neurons(), runs_per_round);
    parallel_for(runs_per_round, optimiser.threads(), [&](std::int64_t n) {
        const FreeRun run =
            run_freely(model, recorded, clock, run_s, seed,
                       first_matching_run + std::uint64_t{runs_per_round} * round + n);
        rates_hz.col(n) = mean_rates_hz(run.spikes) * (run.divergence_time_s ? NAN : 1);
    });
    if (!rates_hz.allFinite()) return {};
    const double imagined_hz = imagined_spikes / (runs_per_round * run_s);
    return (rates_hz.rowwise().mean() + imagined_hz) / (mean_rates_hz(recorded) + imagined_hz);
}

}  // namespace

bool RateMatch::is_close() const {
    return ratios.size() > 0 && ratios.maxCoeff() < 2 && median_size(ratios - 1) < 0.1;
}

RateMatch match_rates(const Optimiser& optimiser, InputClock clock, std::uint64_t seed) {
    const Design& design = optimiser.design();
    const LinearResponse response(optimiser);
    Eigen::VectorXd shifts = Eigen::VectorXd::Zero(optimiser.units());
    RateMatch match{Eigen::RowVectorXd::Zero(optimiser.units())};
    for (int round = 0;; ++round) {
        Eigen::MatrixXd parameters = optimiser.parameters();
        parameters.row(design.bias()) += match.bias_shifts;
        match.ratios = rate_ratios(design.model_with(parameters), optimiser, clock, seed, round);
        if (match.ratios.size() == 0 || round == most_matching_rounds) return match;
        const Eigen::ArrayXd shortfall = -match.ratios.log();
        const bool may_end = round == 0 || round >= least_matching_rounds;
        if (may_end && is_within(shortfall, accepted_mismatch)) return match;

        // Later steps are shorter, to average out chance.
        const double damping = largest_damping * std::min(least_matching_rounds / (round + 1.), 1.);
        const Eigen::VectorXd bounded = shortfall.min(largest_correction).max(-largest_correction);
        shifts += damping * (response.cheapest_shifts(shifts, bounded) - shifts);
        for (int unit = 0; unit < optimiser.units(); ++unit)
            match.bias_shifts[unit] = shifts[unit] / optimiser[unit].gain;
    }
}

void shift_biases(Optimiser& optimiser, const Eigen::RowVectorXd& shifts) {
    for (int unit = 0; unit < optimiser.units(); ++unit) {
        optimiser[unit].parameters[optimiser.design().bias()] += shifts[unit];
    }
}

}  // namespace hawkesweep

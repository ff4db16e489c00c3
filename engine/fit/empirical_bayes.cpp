#include "fit/empirical_bayes.hpp"

#include <algorithm>
#include <cmath>

#include "core/stop.hpp"
#include "core/threads.hpp"

namespace hawkesweep {
namespace {

// Ridges here are on coefficients in units of the log rate, which suits every nonlinearity.
constexpr double first_own_ridge = 10;
constexpr double first_cross_ridge = 300;
constexpr double first_input_ridge = 100;

/// The ridges among which the prior chooses, from 1/16 to 1.7e7.
constexpr int grid_size = 15;
constexpr double weakest_ridge = 1. / 16;
constexpr double grid_ratio = 4;

constexpr int sampled_bins = 16384;

constexpr int mixture_steps = 200;
constexpr double least_filters = 1e-6;     // at each ridge, which keeps its weight above 0
constexpr double clear_evidence_nats = 3;  // a Bayes factor of 20

/// Keeps the ridge of a filter that the data say nothing of at the prior's.
constexpr double least_information = 1e-9;

using GridVector = Eigen::Array<double, grid_size, 1>;
using GridMatrix = Eigen::Matrix<double, grid_size, Eigen::Dynamic>;

double grid_ridge(double place) {
    return weakest_ridge * std::pow(grid_ratio, place);
}

const GridVector& ridge_grid() {
    static const GridVector grid = GridVector::LinSpaced(0, grid_size - 1).unaryExpr(&grid_ridge);
    return grid;
}

/// Of one filter at each ridge of the grid, over the largest of them.
GridVector marginal_likelihoods(const Eigen::ArrayXd& score, const Eigen::ArrayXd& information) {
    constexpr int factors_per_log = 16;  // whose product cannot overflow
    GridVector twice_log = GridVector::Zero();
    GridVector determinant = GridVector::Ones();
    for (int m = 0; m < score.size(); ++m) {
        const GridVector variance = (information[m] + ridge_grid()).inverse();
        twice_log += score[m] * score[m] * variance;
        determinant *= ridge_grid() * variance;
        if ((m + 1) % factors_per_log != 0 && m + 1 < score.size()) continue;
        twice_log += determinant.log();
        determinant.setOnes();
    }
    return ((twice_log - twice_log.maxCoeff()) / 2).max(-200).exp();
}

/// The weights on the grid that make the filters of one kind likeliest, by
/// expectation-maximisation. Unless the data speak clearly against it, all the filters are absent.
GridVector prior_weights(const GridMatrix& likelihoods) {
    GridVector weights = GridVector::Constant(1. / grid_size);
    for (int step = 0; step < mixture_steps; ++step) {
        throw_if_stopped();
        const Eigen::VectorXd totals = likelihoods.transpose() * weights.matrix();
        weights = weights * (likelihoods * totals.cwiseInverse()).array() + least_filters;
        weights /= weights.sum();
    }
    const double evidence_nats = (likelihoods.transpose() * weights.matrix()).array().log().sum() -
                                 likelihoods.row(grid_size - 1).array().log().sum();
    if (evidence_nats > clear_evidence_nats) return weights;
    return Eigen::VectorXd::Unit(grid_size, grid_size - 1).array();
}

/// The one ridge that leaves a filter as many degrees of freedom as its posterior does.
double equivalent_ridge(const GridVector& posterior, const Eigen::ArrayXd& information) {
    GridVector freedom = GridVector::Zero();
    for (const double each : information) freedom += each / (each + ridge_grid());
    const double mean = (posterior * freedom).sum() / posterior.sum();
    int place = 0;
    while (place < grid_size - 2 && freedom[place + 1] > mean) ++place;
    const double beyond =
        std::log(freedom[place] / mean) / std::log(freedom[place] / freedom[place + 1]);
    return grid_ridge(place + std::clamp(beyond, 0., 1.));
}

}  // namespace

EmpiricalBayes::EmpiricalBayes(Optimiser& optimiser)
    : optimiser_(optimiser),
      design_(optimiser.design()),
      bands_(design_),
      spikes_(optimiser.units()),
      information_(optimiser.units()),
      means_(optimiser.units()) {
    const BinRanges& bins = optimiser.bins();
    const auto samples = static_cast<int>(std::min<std::int64_t>(sampled_bins, count_bins(bins)));
    const Bands::Moments overall = bands_.moments(sample_bins(bins, samples));
    parallel_for(optimiser.units(), optimiser.threads(), [&](std::int64_t target) {
        const std::vector<int> spikes =
            design_.spikes().outcomes(static_cast<int>(target), bins).bin_of_each_spike();
        const Bands::Moments at_spikes = bands_.moments(spikes);
        spikes_[target] = static_cast<double>(spikes.size());
        // Without the filter, the curvature weights all bins alike. With all of it, the weights lie
        // where the spikes are. The marginal likelihood spans the two.
        const Eigen::ArrayXXd variance = (overall.mean_square - overall.mean.square() +
                                          at_spikes.mean_square - at_spikes.mean.square()) /
                                         2;
        information_[target] = (spikes_[target] * variance).max(least_information).cast<float>();
        means_[target] = at_spikes.mean.cast<float>();
    });
    if (design_.input().size() == 0) return;
    auto [mean, covariance] = design_.input().moments(bins);
    input_mean_ = std::move(mean);
    input_covariance_.emplace(std::move(covariance));
}

void EmpiricalBayes::set_ridges(int target, const Eigen::ArrayXd& by_source, double input) {
    Optimum& optimum = optimiser_[target];
    Eigen::VectorXd ridges = Eigen::VectorXd::Constant(design_.parameters(), input);
    ridges.head(design_.couplings()) =
        by_source.transpose().replicate(design_.basis_size(), 1).reshaped();
    ridges[design_.bias()] = 0;
    optimum.penalty = Penalty(optimum.gain * optimum.gain * ridges);
}

void EmpiricalBayes::guess_ridges() {
    for (int target = 0; target < optimiser_.units(); ++target) {
        Eigen::ArrayXd by_source = Eigen::ArrayXd::Constant(optimiser_.units(), first_cross_ridge);
        by_source[target] = first_own_ridge;
        set_ridges(target, by_source, first_input_ridge);
    }
}

EmpiricalBayes::Evidence EmpiricalBayes::of_couplings(int target) const {
    const Optimum& optimum = optimiser_[target];
    const auto in_bands = [&](const Eigen::VectorXd& vector) -> Eigen::ArrayXXd {
        return bands_.rotation().transpose() *
               Eigen::MatrixXd::Map(vector.data(), design_.basis_size(), optimiser_.units());
    };
    // The bias is free to follow, so the features count about their means.
    const Eigen::ArrayXXd gradient =
        in_bands(optimum.likelihood_gradient) -
        optimum.likelihood_gradient[design_.bias()] * means_[target].cast<double>();
    const Eigen::ArrayXXd information = information_[target].cast<double>();
    return {gradient / optimum.gain + information * optimum.gain * in_bands(optimum.parameters),
            information};
}

EmpiricalBayes::Evidence EmpiricalBayes::of_input(int target) const {
    const Optimum& optimum = optimiser_[target];
    const int size = design_.input().size();
    const auto& [vectors, values] = *input_covariance_;
    const Eigen::ArrayXd gradient =
        vectors.transpose() * (optimum.likelihood_gradient.tail(size) -
                               optimum.likelihood_gradient[design_.bias()] * input_mean_);
    const Eigen::ArrayXd theta = vectors.transpose() * optimum.parameters.tail(size);
    const Eigen::ArrayXd information = (spikes_[target] * values.array()).max(least_information);
    return {gradient / optimum.gain + information * optimum.gain * theta, information};
}

void EmpiricalBayes::update_ridges() {
    const int units = optimiser_.units();
    const int others = units - 1;
    const bool has_input = design_.input().size() > 0;
    const auto source_of = [](int other, int target) { return other + (other >= target); };
    GridMatrix own(grid_size, units);
    GridMatrix cross(grid_size, units * others);
    GridMatrix input(grid_size, has_input ? units : 0);
    parallel_for(units, optimiser_.threads(), [&](std::int64_t index) {
        const int target = static_cast<int>(index);
        const auto of = [](const Evidence& evidence, int filter) {
            return marginal_likelihoods(evidence.score.col(filter),
                                        evidence.information.col(filter));
        };
        const Evidence evidence = of_couplings(target);
        own.col(target) = of(evidence, target);
        for (int other = 0; other < others; ++other) {
            cross.col(target * others + other) = of(evidence, source_of(other, target));
        }
        if (has_input) input.col(target) = of(of_input(target), 0);
    });

    const GridVector own_weights = prior_weights(own);
    const GridVector cross_weights = prior_weights(cross);
    const GridVector input_weights = prior_weights(input);
    parallel_for(units, optimiser_.threads(), [&](std::int64_t index) {
        const int target = static_cast<int>(index);
        const Eigen::ArrayXXd information = information_[target].cast<double>();
        const auto onto_target = cross.middleCols(target * others, others);
        Eigen::ArrayXd by_source(units);
        by_source[target] =
            equivalent_ridge(own_weights * own.col(target).array(), information.col(target));
        for (int other = 0; other < others; ++other) {
            const int source = source_of(other, target);
            by_source[source] = equivalent_ridge(cross_weights * onto_target.col(other).array(),
                                                 information.col(source));
        }
        set_ridges(target, by_source,
                   has_input ? equivalent_ridge(input_weights * input.col(target).array(),
                                                of_input(target).information)
                             : 0);
    });
}

}  // namespace hawkesweep

#include "escape/action_gradient.hpp"

#include "model/basis.hpp"

namespace hawkesweep::theory {
namespace {

Matrix weighted_taps(const Matrix& basis, const Vector& lag_weights, const Action& action) {
    Matrix taps(basis.cols(), action.memory_steps() + 1);
    for (int k = 0; k < basis.cols(); ++k) {
        taps.row(k) = action.coarse(to_std(basis.col(k).cwiseProduct(lag_weights)));
    }
    return taps;
}

}  // namespace

PathFeatures::PathFeatures(const Network& network, const Action& action) {
    const int lags = network.grid().lags;
    const Matrix basis =
        to_eigen(basis_table(network.model().form)).reshaped(lags, network.basis_size());
    cross_taps_ = weighted_taps(basis, Vector::Ones(lags), action);
    // A neuron's spikes avoid the lags at which it inhibits itself, so there its filter η acts as
    // exp(η) − 1. Taken as η, a deep trough at a few lags would seem to stop any burst.
    const double steepness = LogRate(network.nonlinearity()).steepness();
    for (int i = 0; i < network.neurons(); ++i) {
        const Vector weights = (steepness * to_eigen(network.filter(i, i))).array().min(0).exp();
        own_taps_.push_back(weighted_taps(basis, weights, action));
    }
}

Vector PathFeatures::sum(const Matrix& path, int neuron, const Vector& weights) const {
    const Eigen::Index memory = cross_taps_.cols() - 1;
    Matrix lagged(memory + 1, path.cols());
    for (int lag = 0; lag <= memory; ++lag) {
        lagged.row(lag) = weights.transpose() * path.middleRows(memory - lag, weights.size());
    }
    Matrix features = cross_taps_ * lagged;
    features.col(neuron) = own_taps_[neuron] * lagged.col(neuron);
    Vector result(features.size() + 1);
    result << features.reshaped(), weights.sum();
    return result;
}

std::vector<ActionGradient> PathFeatures::gradients(const Matrix& path,
                                                    const Matrix& unexpected) const {
    Vector parts = unexpected.cwiseAbs().colwise().sum();
    const double least = parts.maxCoeff() / 100;
    parts = (parts.array() > least).select(parts, 0);
    std::vector<ActionGradient> result;
    for (int i = 0; i < parts.size(); ++i) {
        if (parts[i] == 0) continue;
        result.push_back({i, sum(path, i, unexpected.col(i)), parts[i] / parts.sum()});
    }
    return result;
}

}  // namespace hawkesweep::theory

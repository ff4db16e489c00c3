#include "escape/spike_noise.hpp"

#include <algorithm>
#include <cmath>

#include "core/stop.hpp"
#include "escape/path_kernels.hpp"
#include "model/nonlinearity.hpp"
#include "theory/rate_map.hpp"

namespace hawkesweep::theory {
namespace {

double tempered_hazard(double log_hazard) {
    return std::exp(std::min(log_hazard, tempered_above)) *
           (1 + std::max(log_hazard - tempered_above, 0.0));
}

double log_hazard_for(double hazard) {
    const double over = hazard / std::exp(tempered_above);
    return over > 1 ? tempered_above + over - 1 : std::log(hazard);
}

/// noise_shift() on a grid of log hazards and deviations.
class NoiseShifts {
public:
    NoiseShifts() : table_(Matrix::Zero(2 * nodes(reach) + 1, nodes(widest) + 1)) {
        // The mean of e^h comes from as far as σ² above the mean of h.
        const int margin = nodes(2 * reach);
        const Eigen::ArrayXd hazards =
            Eigen::ArrayXd::LinSpaced(table_.rows() + 2 * margin, -3 * reach, 3 * reach)
                .unaryExpr(&tempered_hazard);
        const Vector silent = (-hazards.min(400)).exp(), spiking = -(-hazards).expm1();
        for (int column = 1; column < table_.cols(); ++column) {
            constexpr int deviations = 12;
            const int half = std::min(deviations * column, margin);
            Vector weights =
                (-(Eigen::ArrayXd::LinSpaced(2 * half + 1, -half, half) / column).square() / 2)
                    .exp();
            weights /= weights.sum();
            for (int row = 0; row < table_.rows(); ++row) {
                const double log_hazard = row * spacing - reach;
                const auto mean = [&](const Vector& values) {
                    return values.segment(row + margin - half, weights.size()).dot(weights);
                };
                const double hazard =
                    log_hazard < 0 ? -std::log1p(-mean(spiking)) : -std::log(mean(silent));
                table_(row, column) = log_hazard_for(hazard) - log_hazard;
            }
        }
    }

    double at(double log_hazard, double deviation, double& slope) const {
        const double x = std::clamp(log_hazard + reach, 0.0, 2 * reach - 1e-9) / spacing;
        const double y = std::min(deviation, widest - 1e-9) / spacing;
        const int row = static_cast<int>(x), column = static_cast<int>(y);
        // Linear in the variance, as it is at low rates.
        const double further = (y * y - column * column) / (2 * column + 1);
        const auto in_row = [&](int k) {
            return table_(k, column) + further * (table_(k, column + 1) - table_(k, column));
        };
        const double below = in_row(row), rise = in_row(row + 1) - below;
        slope = std::abs(log_hazard) < reach ? rise / spacing : 0;
        return below + (x - row) * rise;
    }

private:
    static constexpr double spacing = 0.25, widest = 16, reach = 64;
    static constexpr int nodes(double length) { return static_cast<int>(length / spacing); }

    Matrix table_;
};

/// −Σ_l η⁻(l)·ρ(l), where ρ is the autocorrelation of `outgoing`.
double inhibition_within(const Vector& own, const Vector& outgoing) {
    double sum = 0;
    for (Eigen::Index lag = 1; lag < own.size(); ++lag) {
        const Eigen::Index overlap = own.size() - lag;
        sum -= std::min(own[lag - 1], 0.0) * outgoing.head(overlap).dot(outgoing.tail(overlap));
    }
    return std::max(sum, 0.0) / (outgoing.squaredNorm() + 1e-300);
}

}  // namespace

bool SpikeNoise::applies(const Network& network) {
    return is_exp(network.nonlinearity()) && !network.has_counts();
}

SpikeNoise::SpikeNoise(const Network& network, const Vector& rates_hz, int left_out)
    : weights_(Matrix::Zero(network.neurons(), network.neurons())), inhibition_(network.neurons()) {
    const auto filter = [&](int target, int source) {
        return to_eigen(history_kernel(network, target, source, Average::inside));
    };
    Vector by_lag = Vector::Zero(network.grid().lags);
    for (int source = 0; source < network.neurons(); ++source) {
        throw_if_stopped();
        for (int target = 0; target < network.neurons(); ++target) {
            if (target == source) continue;
            const Vector squares = filter(target, source).cwiseAbs2();
            weights_(target, source) = squares.sum();
            by_lag += rates_hz[source] * squares;
        }
        int strongest = 0;
        weights_.col(source).maxCoeff(&strongest);
        inhibition_[source] = inhibition_within(filter(source, source), filter(strongest, source));
    }
    lag_shares_ = to_std(by_lag / (by_lag.sum() + 1e-300));
    for (auto weights : weights_.rowwise()) {
        for (int k = 0; k < left_out; ++k) {
            int noisiest = 0;
            weights.transpose().cwiseProduct(rates_hz).maxCoeff(&noisiest);
            weights[noisiest] = 0;
        }
    }
}

Vector SpikeNoise::deviations(const Vector& count_variances) const {
    const Vector regular =
        count_variances.array() / (1 + count_variances.array() * inhibition_.array()).square();
    return (weights_ * regular).cwiseSqrt();
}

double noise_shift(double log_hazard, double deviation, double& slope) {
    slope = 0;
    if (!(deviation > 0) || std::isnan(log_hazard)) return 0;
    static const NoiseShifts shifts;
    return shifts.at(log_hazard, deviation, slope);
}

}  // namespace hawkesweep::theory

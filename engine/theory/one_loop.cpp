#include "theory/one_loop.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <utility>

#include "core/stop.hpp"
#include "model/nonlinearity.hpp"
#include "theory/rate_map.hpp"

namespace hawkesweep::theory {

OneLoop::OneLoop(const Network& network, std::optional<double> limit_hz)
    : network_(network),
      cap_hz_(network.grid().cap_hz(limit_hz)),
      coarsest_points_(static_cast<int>(std::bit_ceil(std::max(network.grid().lags + 1U, 32U)))),
      weights_(kernel_integrals(network, Average::inside)),
      spectra_(network) {}

OneLoop::Gain OneLoop::gain(const Vector& rates_hz, double silent_hz) const {
    const Vector drives = to_eigen(network_.biases()) + weights_ * rates_hz;
    Gain gain{drives.array().max(-max_exponent).min(max_exponent).exp(),
              Vector::Ones(drives.size())};
    for (int i = 0; i < drives.size(); ++i) {
        if (!is_exp(network_.nonlinearity())) {
            const RateDerivatives phi = rate_derivatives(network_.nonlinearity(), drives[i]);
            gain.slope_hz[i] = phi.slope_hz;
            gain.bend[i] = phi.slope_hz > 0 ? phi.curvature_hz / phi.slope_hz : 0;
        }
        if (gain.slope_hz[i] >= silent_hz) {
            gain.responding.push_back(i);
        } else if (rates_hz[i] >= silent_hz) {
            gain.firing.push_back(i);
        }
    }
    gain.firing.insert(gain.firing.begin(), gain.responding.begin(), gain.responding.end());
    return gain;
}

Matrix OneLoop::mean_field_stability(const Vector& rates_hz) const {
    return gain(rates_hz).slope_hz.asDiagonal() * weights_;
}

/// Σ |H·Δ|² over the frequencies ±first, ±(first + stride), ... of a grid.
Matrix OneLoop::power_sum(const Gain& gain, int points, int first, int stride) {
    const Vector feedback = -gain.slope_hz(gain.responding);
    Matrix sum = Matrix::Zero(feedback.size(), std::ssize(gain.firing));
    Eigen::MatrixXcd response, left;
    for (int index = first; index <= points / 2 && sum.size() > 0; index += stride) {
        throw_if_stopped();
        // H·Δ = (I − H·diag(g))⁻¹·H, a form that does not overflow when gains differ by 1e100.
        spectra_.at(index, points, gain.responding, gain.firing, response);
        left.noalias() = response.leftCols(feedback.size()) * feedback.asDiagonal();
        left.diagonal().array() += 1;
        if (!solve_in_place(left, response)) sum.fill(NAN);
        sum += (index == 0 || index == points / 2 ? 1 : 2) * response.cwiseAbs2();
    }
    Matrix whole = Matrix::Zero(weights_.rows(), weights_.cols());
    whole(gain.responding, gain.firing) = sum;
    return whole;
}

OneLoop::Correction OneLoop::correction(const Vector& rates_hz, const Gain& gain,
                                        const Matrix& power) const {
    // Δ(0)·diag(g) = diag(g)·(I − W·diag(g))⁻¹
    Matrix left = weights_ * (-gain.slope_hz).asDiagonal();
    left.diagonal().array() += 1;
    Vector shift = 0.5 * power * rates_hz;
    shift.array() *= gain.bend.array();
    if (!solve_in_place(left, shift)) shift.fill(NAN);
    const Vector vertex = gain.slope_hz.cwiseProduct(gain.bend);
    const Matrix loop = 0.5 * vertex.asDiagonal() * power * gain.slope_hz.asDiagonal();
    return {gain.slope_hz.cwiseProduct(shift), loop * weights_};
}

// The integrand is periodic, so the trapezoid rule converges geometrically: the grid is doubled
// until the correction stands still. Only a response that rings for long needs the finest.
OneLoop::Correction OneLoop::around(const Vector& rates_hz) {
    const LagGrid& grid = network_.grid();
    int points = coarsest_points_;
    const double affordable = 5e8 / std::pow(network_.neurons(), 3);
    const double finest =
        std::max(2.0 * points, std::min(affordable, std::max(8192.0, 8.0 * points)));

    const Gain g = gain(rates_hz);
    // The first two grids are both needed, and the finer one holds the other.
    Matrix sum = power_sum(g, 2 * points, 0, 2);
    Correction result = correction(rates_hz, g, sum / (points * grid.dt_s));
    while (2 * points <= finest) {
        points *= 2;
        sum += power_sum(g, points, 1, 2);
        const Correction coarser =
            std::exchange(result, correction(rates_hz, g, sum / (points * grid.dt_s)));
        constexpr double tolerance = 1e-5;
        const bool rates_settled = ((result.rates_hz - coarser.rates_hz).array().abs() <=
                                    tolerance * (rates_hz.array() + result.rates_hz.array().abs()))
                                       .all();
        const double matrix_change = (result.stability - coarser.stability).norm();
        if (rates_settled && matrix_change <= tolerance * (1 + result.stability.norm())) break;
    }
    return result;
}

FixedPoint OneLoop::apply(const Correction& correction, const Vector& rates_hz,
                          const Matrix& stability) const {
    if (correction.rates_hz.hasNaN()) {
        return {to_std(rates_hz), std::numeric_limits<double>::max(), false};
    }
    const double radius = spectral_radius(stability + correction.stability);
    const Vector rates = rates_hz + correction.rates_hz;
    return {to_std(rates.cwiseMax(0).cwiseMin(cap_hz_)), radius, radius < 1};
}

// A large network has dozens of saturated points, nearly all far from stable, and each frequency
// costs d³. A radius far above 1 on two sparse grids settles the matter.
std::optional<FixedPoint> OneLoop::plainly_unstable(const Vector& rates_hz,
                                                    const Matrix& stability) {
    constexpr double silent_hz = 1e-9;
    const Gain g = gain(rates_hz, silent_hz);
    const auto estimate = [&](const Matrix& sum, int points) {
        const Matrix power = sum / (points * network_.grid().dt_s);
        return apply(correction(rates_hz, g, power), rates_hz, stability);
    };
    const int stride = coarsest_points_ / 8;
    Matrix sum = power_sum(g, coarsest_points_, 0, stride);
    double coarser = estimate(sum, 8).spectral_radius;
    for (int split = 2; split <= 4; split *= 2) {
        sum += power_sum(g, coarsest_points_, stride / split, 2 * stride / split);
        FixedPoint point = estimate(sum, 8 * split);
        const double radius = point.spectral_radius;
        const bool alike = std::abs(radius - coarser) < 0.3 * radius;
        if (std::min(radius, coarser) > (alike ? 3 : 100)) return point;
        if (radius < 1) break;
        coarser = radius;
    }
    return std::nullopt;
}

FixedPoint OneLoop::corrected(const Vector& rates_hz, const Matrix& stability) {
    if (network_.neurons() >= large_network) {
        if (auto point = plainly_unstable(rates_hz, stability)) return std::move(*point);
    }
    return apply(around(rates_hz), rates_hz, stability);
}

}  // namespace hawkesweep::theory

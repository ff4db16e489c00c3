#include "escape/settling.hpp"

#include <algorithm>
#include <numeric>

#include "core/stop.hpp"
#include "escape/constants.hpp"
#include "escape/trajectory.hpp"
#include "model/limits.hpp"
#include "model/nonlinearity.hpp"
#include "theory/rate_map.hpp"

namespace hawkesweep::theory {
namespace {

using namespace escape_constants;

/// The s for which φ(u + s) is the mean of φ(u + noise), if the noise is Gaussian.
double equivalent_drive(const Nonlinearity& nonlinearity, double drive, double variance) {
    if (is_exp(nonlinearity)) return variance / 2;
    const LogRate log_rate = LogRate::smoothed(nonlinearity);
    const Eigen::ArrayXd deviates = Eigen::ArrayXd::LinSpaced(21, -5, 5);
    const Eigen::ArrayXd weights = (-deviates.square() / 2).exp();
    Vector log_rates = drive + std::sqrt(variance) * deviates;
    log_rate.apply(log_rates);
    const double top = log_rates.maxCoeff();
    const double mean = (weights * (log_rates.array() - top).exp()).sum() / weights.sum();
    return log_rate.drive_for(top + std::log(mean)) - drive;
}

}  // namespace

Settling::Settling(Action of) : action(std::move(of)) {
    const int memory = action.memory_steps();
    trajectory = settling_trajectory(action, Matrix::Zero(memory, action.neurons()));
    history = trajectory.bottomRows(memory);
    calm_hz = action.unit_hz() * trajectory.bottomRows(trajectory.rows() / 2).colwise().mean();
    oscillates = is_restless(trajectory.bottomRows(action.window_steps()));
}

double Settling::high_load(double limit) const {
    return oscillates ? limit : high_share * limit;
}

Network with_background_noise(const Network& network, const Vector& calm_hz, int left_out) {
    const double dt_s = network.grid().dt_s;
    const double most_bias = is_exp(network.nonlinearity()) ? max_exponent : limits::magnitude;
    std::vector<double> biases = network.biases();
    for (int i = 0; i < network.neurons(); ++i) {
        throw_if_stopped();
        double drive = biases[i];
        Vector variances(network.neurons());
        for (int j = 0; j < network.neurons(); ++j) {
            const Vector filter = to_eigen(history_kernel(network, i, j, Average::inside));
            drive += calm_hz[j] * dt_s * filter.sum();
            variances[j] = j == i ? 0 : calm_hz[j] * dt_s * filter.squaredNorm();
        }
        std::sort(variances.begin(), variances.end());
        const double variance = variances.head(std::max(network.neurons() - left_out, 0)).sum();
        biases[i] =
            std::clamp(biases[i] + equivalent_drive(network.nonlinearity(), drive, variance),
                       -limits::magnitude, most_bias);
    }
    Model model = network.model();
    set_biases(model, std::move(biases));
    return Network(std::move(model));
}

std::vector<int> neighbours_of(const Network& network, int leader) {
    Vector excitation(network.neurons());
    for (int i = 0; i < network.neurons(); ++i) {
        excitation[i] =
            i == leader ? INFINITY : to_eigen(network.filter(i, leader)).cwiseMax(0).squaredNorm();
    }
    std::vector<int> order(network.neurons());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](int i) { return -excitation[i]; });
    order.resize(std::min(neighbourhood_size, network.neurons()));
    return order;
}

}  // namespace hawkesweep::theory

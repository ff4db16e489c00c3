#include "escape/settling.hpp"

#include <algorithm>

#include "core/stop.hpp"
#include "escape/trajectory.hpp"
#include "theory/rate_map.hpp"

namespace hawkesweep::theory {

Settling::Settling(const Network& network, Stepping stepping) : action(network, stepping) {
    const int memory = action.memory_steps();
    trajectory = free_trajectory(action, Matrix::Zero(memory, network.neurons()),
                                 2 + 8 * memory * action.step_s());
    history = trajectory.bottomRows(memory);
    calm_hz = action.ceiling_hz() * trajectory.bottomRows(trajectory.rows() / 2).colwise().mean();
}

Network with_background_noise(const Network& network, const Vector& calm_hz) {
    Model model = network.model();
    for (int i = 0; i < network.neurons(); ++i) {
        throw_if_stopped();
        double variance = 0;
        for (int j = 0; j < network.neurons(); ++j) {
            if (j == i) continue;
            variance +=
                calm_hz[j] * network.grid().dt_s * to_eigen(network.filter(i, j)).squaredNorm();
        }
        model.log_baseline_hz[i] = std::min(model.log_baseline_hz[i] + variance / 2, max_exponent);
    }
    return Network(std::move(model));
}

}  // namespace hawkesweep::theory

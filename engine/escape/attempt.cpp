#include "escape/attempt.hpp"

#include <algorithm>
#include <cmath>

#include "escape/descent.hpp"

namespace hawkesweep::theory {

Attempt::Attempt(const Settling& settled, const RouteGuess& guess, double limit)
    : whole(settled.history.rows() + guess.loads.rows(), guess.loads.cols()) {
    const int neuron = guess.neuron;
    const Action& action = settled.action;
    const int window = action.window_steps();
    const double spikes_per_load = action.step_s() * action.unit_hz();
    // The rule is a spring. It must be stiffer where few spikes meet it.
    const double nats_per_square_spike =
        std::max(0.2, 2000 / std::pow(spikes_per_load * limit * window, 2));
    double forfeit = 0;
    const auto shortfall = [&](const Matrix& loads, Matrix& gradient) {
        const double missing =
            spikes_per_load * std::max(limit * window - loads.col(neuron).tail(window).sum(), 0.);
        gradient.col(neuron).tail(window).array() -=
            2 * nats_per_square_spike * missing * spikes_per_load;
        forfeit = nats_per_square_spike * missing * missing;
        return forfeit;
    };
    whole << settled.history, guess.loads;
    const auto [costs, converged] = descend(
        action, Eigen::ArrayXXd::Zero(guess.loads.rows(), action.neurons()), whole, shortfall);
    path = {whole.bottomRows(guess.loads.rows()),
            costs,
            neuron,
            static_cast<double>(guess.loads.rows()) * action.step_s(),
            costs.sum() + forfeit,
            converged};
    shortfall_nats = forfeit + 2 * std::sqrt(nats_per_square_spike * forfeit);
}

Path Attempt::past_the_limit() const {
    Path past = path;
    past.action += shortfall_nats;
    return past;
}

}  // namespace hawkesweep::theory

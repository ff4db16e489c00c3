#include "fit/runaway_routes.hpp"

#include <algorithm>
#include <cmath>

#include "fit/likelihood.hpp"

namespace hawkesweep {
namespace {

double recorded_probability(const BinnedSpikes& spikes, int unit) {
    return static_cast<double>(spikes.trains[unit].size()) / spikes.bins;
}

/// A burst as one unit meets it.
///
/// A unit's spikes avoid the lags at which it inhibits itself, so there its filter η acts as
/// exp(η) − 1. Were it taken to act as η, a deep trough at a few lags would seem to stop any burst.
class BurstView {
public:
    BurstView(const theory::Burst& burst, const Design& design, const Model& model)
        : burst_(burst),
          design_(design),
          grid_(design.spikes().grid),
          size_(design.basis_size()),
          model_(model),
          past_(grid_.lags, model.neurons()) {}

    /// Goes to the middle of a step of the path, which is taken to have been steady before.
    void go_to(int step) {
        for (int source = 0; source < past_.cols(); ++source) {
            for (int lag = 1; lag <= grid_.lags; ++lag) {
                const double then = std::max(step + 0.5 - lag * grid_.dt_s / burst_.step_s, 0.);
                past_(lag - 1, source) =
                    burst_.rates_hz[source][static_cast<int>(then)] * grid_.dt_s;
            }
        }
        features_.noalias() = design_.basis() * past_;
    }

    double drive(int unit) const {
        const Eigen::ArrayXd trough = own_trough(unit);
        return model_.log_baseline_hz[unit] + std::log(grid_.dt_s) +
               couplings(unit).cwiseProduct(features_).sum() +
               (past_.col(unit).array() * (trough.exp() - 1 - trough)).sum();
    }

    /// The gradient of that drive by the unit's θ.
    Eigen::VectorXd features(int unit) const {
        Eigen::VectorXd x = Eigen::VectorXd::Ones(features_.size() + 1);
        x.head(features_.size()) = features_.reshaped();
        x.segment(unit * size_, size_) =
            design_.basis() * (past_.col(unit).array() * own_trough(unit).exp()).matrix();
        return x;
    }

private:
    Eigen::Map<const Eigen::MatrixXd> couplings(int unit) const {
        return {&model_.coupling[unit * past_.cols() * size_], size_, past_.cols()};
    }

    Eigen::ArrayXd own_trough(int unit) const {
        Eigen::ArrayXd eta = design_.basis().transpose() * couplings(unit).col(unit);
        return eta.min(0);
    }

    const theory::Burst& burst_;
    const Design& design_;
    LagGrid grid_;
    int size_;
    const Model& model_;
    Eigen::MatrixXd past_;      ///< Spike probabilities, as (lag, source).
    Eigen::MatrixXd features_;  ///< As (basis function, source).
};

/// A model that runs away unaided has no unexpected spikes. Its rise is held down instead.
Lever lever_on_drift(const theory::Burst& burst, BurstView& view) {
    constexpr double spikes = 10;  // so that a step of 10 nats lowers the drive by 1
    const int unit = burst.runaway_neuron;
    const std::vector<double>& rates_hz = burst.rates_hz[unit];
    const double top_hz = *std::max_element(rates_hz.begin(), rates_hz.end());
    view.go_to(0);
    Eigen::VectorXd sum = view.features(unit);
    for (int step = 1; step < std::ssize(rates_hz) && rates_hz[step - 1] < top_hz / 2; ++step) {
        view.go_to(step);
        sum += view.features(unit);
    }
    return {unit, spikes / sum[sum.size() - 1] * sum};
}

}  // namespace

std::vector<Lever> levers_on(const theory::Burst& burst, const Design& design, const Model& model) {
    const LagGrid& grid = design.spikes().grid;
    const int units = model.neurons();
    const int couplings = units * design.basis_size();
    BurstView view(burst, design, model);

    // Past the unlikely part the path follows the model, and any mismatch there is error.
    const int end = static_cast<int>(std::min<double>(
        std::ssize(burst.rates_hz[0]), (burst.onset_s + 1.25 * burst.duration_s) / burst.step_s));
    Eigen::MatrixXd normals = Eigen::MatrixXd::Zero(couplings + 1, units);
    for (int step = 0; step < end; ++step) {
        view.go_to(step);
        for (int unit = 0; unit < units; ++unit) {
            const double spiking = burst.rates_hz[unit][step] * grid.dt_s;
            const double open = 1 - (grid.refractory_bins - 1) * spiking;
            const double excess = spiking - open * std::exp(log_p_spike(view.drive(unit)).value);
            if (excess <= 0) continue;
            normals.col(unit) += excess * burst.step_s / grid.dt_s * view.features(unit);
        }
    }
    Eigen::VectorXd unexpected = normals.row(couplings);
    if (!(unexpected.maxCoeff() > 1)) return {lever_on_drift(burst, view)};
    unexpected = (unexpected.array() < unexpected.maxCoeff() / 5).select(0, unexpected);
    std::vector<Lever> levers;
    for (int unit = 0; unit < units; ++unit) {
        if (unexpected[unit] == 0) continue;
        levers.push_back({unit, normals.col(unit), unexpected[unit] / unexpected.sum()});
    }
    return levers;
}

Model isolated(int unit, const Design& design, const Network& network) {
    double log_baseline_hz = network.log_baseline_hz(unit);
    for (int source = 0; source < network.neurons(); ++source) {
        if (source == unit) continue;
        const double probability = recorded_probability(design.spikes(), source);
        for (const double eta : network.filter(unit, source)) log_baseline_hz += probability * eta;
    }
    const auto own = network.coupling(unit, unit);
    return {network.model().form, {log_baseline_hz}, {own.begin(), own.end()}};
}

Lever isolated_lever(const theory::Burst& burst, int unit, const Design& design,
                     const Model& alone) {
    const int size = design.basis_size();
    const Eigen::VectorXd own = levers_on(burst, design, alone)[0].normal;
    Eigen::VectorXd normal = Eigen::VectorXd::Constant(design.parameters(), own[size]);
    for (int source = 0; source < design.spikes().units(); ++source) {
        normal.segment(source * size, size) = own[size] *
                                              recorded_probability(design.spikes(), source) *
                                              design.basis().rowwise().sum();
    }
    normal.segment(unit * size, size) = own.head(size);
    return {unit, normal};
}

}  // namespace hawkesweep

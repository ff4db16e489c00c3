#include "stabilise/survey.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "core/threads.hpp"
#include "escape/minimize.hpp"
#include "fit/likelihood.hpp"
#include "model/basis.hpp"
#include "model/input.hpp"
#include "model/nonlinearity.hpp"
#include "simulate/tally.hpp"

namespace hawkesweep {
namespace {

/// Below this a plateau has too few unexpected spikes to show what would stop it.
constexpr double least_plateau_nats = 0.5;

/// Routes this much rarer than the likeliest get no gradient, and nor do neurons with less than
/// this share of the largest part in one.
constexpr double negligible_route_nats = 15;
constexpr double negligible_part = 0.02;

constexpr double least_rate_hz = 1e-6;

/// Constant rates of all neurons, and how unlikely each second of them is.
struct Plateau {
    Eigen::ArrayXd rates_hz;
    double nats_per_s = 0;
    Eigen::ArrayXd by_drive;  ///< Minus the derivative of that, for each neuron.
};

/// The mean field of one model, with its calm state at the recorded rates.
class PlateauFinder {
public:
    PlateauFinder(const Network& network, const StabilityGoal& goal)
        : grid_(network.grid()),
          calm_hz_(goal.recorded_hz.max(least_rate_hz)),
          top_hz_(std::min(grid_.ceiling_hz() * (1 - 1e-6), 10 * goal.limit_hz)),
          likelihood_(network.model().form,
                      drive_for_log_rate(network.nonlinearity(), std::log(calm_hz_.mean())) / 4),
          integrals_s_(filter_integrals_s(network)),
          calm_drives_(calm_hz_.unaryExpr([&](double rate_hz) {
              return likelihood_.constant_drive(rate_hz * long_s,
                                                open_bins_per_s(rate_hz) * long_s);
          })) {}

    Plateau likeliest_with(int leader, double rate_hz) const {
        // In these angles each neuron's cost has about the same curvature, and its rate stays in
        // bounds.
        const auto angle_of = [&](double hz) {
            return angle_scale * std::asin(std::sqrt(std::min(hz / top_hz_, 1.)));
        };
        Eigen::VectorXd angles = calm_hz_.unaryExpr(angle_of);
        angles[leader] = angle_of(rate_hz);
        Plateau plateau;
        const theory::Objective cost = [&](const Eigen::VectorXd& at, Eigen::VectorXd& gradient) {
            const Eigen::ArrayXd sines = (at.array() / angle_scale).sin();
            plateau.rates_hz = (top_hz_ * sines.square()).max(least_rate_hz);
            gradient = evaluate(leader, plateau) * 2 * top_hz_ * sines *
                       (at.array() / angle_scale).cos() / angle_scale;
            gradient[leader] = 0;
            return plateau.nats_per_s;
        };
        theory::minimize(cost, angles, tolerance, most_steps);
        Eigen::VectorXd gradient;
        cost(angles, gradient);
        return plateau;
    }

private:
    static constexpr double angle_scale = 3;
    static constexpr double tolerance = 2e-3;
    static constexpr int most_steps = 200;
    static constexpr double long_s = 1e9;  // so that constant_drive's margin is nothing

    double open_bins_per_s(double rate_hz) const {
        return 1 / grid_.dt_s - (grid_.refractory_bins - 1) * rate_hz;
    }

    /// Fills in the plateau from its rates, and returns the derivative of its cost by each.
    Eigen::ArrayXd evaluate(int leader, Plateau& plateau) const {
        const Eigen::ArrayXd& rates_hz = plateau.rates_hz;
        const Eigen::ArrayXd drives =
            calm_drives_ + (integrals_s_ * (rates_hz - calm_hz_).matrix()).array();
        Eigen::ArrayXd by_rate = plateau.by_drive = Eigen::ArrayXd::Zero(rates_hz.size());
        plateau.nats_per_s = 0;
        for (int k = 0; k < rates_hz.size(); ++k) {
            // The Kullback-Leibler divergence of each open bin from the model's.
            const double rate_hz = rates_hz[k];
            const double bins = open_bins_per_s(rate_hz);
            const double mean = rate_hz / bins;
            const Taylor log_hazard = likelihood_.log_hazard(drives[k]);
            const double hazard = -log_p_silence(log_hazard.value).value;
            const bool counts = likelihood_.has_counts();
            const Taylor spike =
                counts ? Taylor{log_hazard.value, 1} : log_p_spike(log_hazard.value);
            const double silences = counts ? bins : bins - rate_hz;
            const double per_spike = std::log(mean) - spike.value;
            const double per_silence = hazard + (counts ? -mean : std::log1p(-mean));
            const double unexpected = rate_hz * spike.slope - silences * hazard;
            if (k == leader && unexpected < 0) continue;  // it would fire even faster
            plateau.nats_per_s += rate_hz * per_spike + silences * per_silence;
            plateau.by_drive[k] = unexpected * log_hazard.slope;
            by_rate[k] = per_spike - (counts ? 0 : grid_.refractory_bins * per_silence);
        }
        return by_rate - (integrals_s_.transpose() * plateau.by_drive.matrix()).array();
    }

    LagGrid grid_;
    Eigen::ArrayXd calm_hz_;
    double top_hz_;
    Likelihood likelihood_;
    Eigen::MatrixXd integrals_s_;
    Eigen::ArrayXd calm_drives_;
};

std::vector<theory::ActionGradient> gradients_of(const Plateau& plateau, double duration_s,
                                                 const MeanFeatures& features) {
    Eigen::ArrayXd parts = plateau.by_drive.abs();
    parts = (parts > negligible_part * parts.maxCoeff()).select(parts, 0);
    std::vector<theory::ActionGradient> gradients;
    for (int k = 0; k < parts.size(); ++k) {
        if (parts[k] == 0) continue;
        gradients.push_back({k, duration_s * plateau.by_drive[k] * features(k, plateau.rates_hz),
                             parts[k] / parts.sum()});
    }
    return gradients;
}

std::optional<std::vector<theory::Route>> plateau_routes(const Model& model,
                                                         const StabilityGoal& goal, int threads) {
    const int units = model.neurons();
    const PlateauFinder finder(Network(model), goal);
    const auto is_lock = [&](std::int64_t route) { return route >= units; };
    const auto duration_s = [&](std::int64_t route) {
        return is_lock(route) ? Excursions::hold_s : 1;
    };
    const double log_lock_weight =
        std::min(std::log(StabilityGoal::lock_horizon_s / goal.horizon_s), 0.);
    std::vector<Plateau> plateaus(2 * static_cast<std::size_t>(units));
    std::vector<theory::Route> routes(plateaus.size());
    parallel_for(std::ssize(routes), threads, [&](std::int64_t n) {
        const int leader = static_cast<int>(n % units);
        plateaus[n] = finder.likeliest_with(
            leader, is_lock(n) ? std::min(goal.lock_hz[leader], goal.limit_hz) : goal.limit_hz);
        routes[n].action = duration_s(n) * plateaus[n].nats_per_s;
        routes[n].log_rate_hz = (is_lock(n) ? log_lock_weight : 0) - routes[n].action;
    });
    if (!std::ranges::all_of(
            routes, [](const theory::Route& route) { return route.action >= least_plateau_nats; }))
        return {};

    const MeanFeatures features(model.form);
    const double log_rate_hz = -theory::log_wait_for_any_s(routes);
    for (int n = 0; n < std::ssize(routes); ++n) {
        if (routes[n].log_rate_hz < log_rate_hz - negligible_route_nats) continue;
        routes[n].gradients = gradients_of(plateaus[n], duration_s(n), features);
    }
    return routes;
}

Model at_mean_input(const Model& model) {
    return model.input ? with_constant_drive(model, InputDrive(model).mean()) : model;
}

}  // namespace

bool grows_linearly(const Nonlinearity& nonlinearity) {
    return !is_exp(nonlinearity) && nonlinearity.power <= 1;
}

Survey burst_survey(const Model& pattern, double limit_hz, int threads) {
    const auto survey =
        std::make_shared<theory::RouteSurvey>(Network(at_mean_input(pattern)), limit_hz, threads);
    return [survey](const Model& model) { return survey->routes_of(at_mean_input(model)); };
}

Survey plateau_survey(StabilityGoal goal, int threads) {
    return [goal = std::move(goal), threads](const Model& model) {
        return plateau_routes(model, goal, threads);
    };
}

Eigen::MatrixXd filter_integrals_s(const Network& network) {
    const int neurons = network.neurons();
    const int size = network.basis_size();
    const MeanFeatures features(network.model().form);
    Eigen::MatrixXd integrals_s(neurons, neurons);
    for (int target = 0; target < neurons; ++target) {
        const Eigen::VectorXd per_hz = features(target, Eigen::ArrayXd::Ones(neurons));
        const auto coupling =
            Eigen::ArrayXXd::Map(network.coupling(target, 0).data(), size, neurons);
        integrals_s.row(target) =
            (coupling * Eigen::ArrayXXd::Map(per_hz.data(), size, neurons)).colwise().sum();
    }
    return integrals_s;
}

MeanFeatures::MeanFeatures(const ModelForm& form) {
    const LagGrid grid(form);
    const std::vector<double> table = basis_table(form);
    const auto basis = Eigen::MatrixXd::Map(table.data(), grid.lags, basis_size(form));
    cross_integrals_s_ = grid.dt_s * basis.colwise().sum();
    own_integrals_s_ =
        grid.dt_s * basis.bottomRows(grid.lags - grid.refractory_bins + 1).colwise().sum();
}

Eigen::VectorXd MeanFeatures::operator()(int target, const Eigen::ArrayXd& rates_hz) const {
    const Eigen::Index size = cross_integrals_s_.size();
    Eigen::VectorXd features = Eigen::VectorXd::Ones(size * rates_hz.size() + 1);
    for (int source = 0; source < rates_hz.size(); ++source) {
        features.segment(source * size, size) =
            rates_hz[source] * (source == target ? own_integrals_s_ : cross_integrals_s_);
    }
    return features;
}

}  // namespace hawkesweep

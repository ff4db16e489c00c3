#include "escape/action.hpp"

#include <algorithm>
#include <cmath>

#include "core/stop.hpp"
#include "escape/constants.hpp"
#include "escape/path_kernels.hpp"
#include "model/basis.hpp"
#include "model/nonlinearity.hpp"
#include "theory/rate_map.hpp"

namespace hawkesweep::theory {
namespace {

using namespace escape_constants;

std::vector<double> mean_filter(const Network& network, int target, int source) {
    return history_kernel(network, target, source, Average::inside);
}

/// The lags that hold all but a thousandth of the filters' weight.
int effective_lags(const Network& network) {
    Vector weight = Vector::Zero(network.grid().lags);
    for (int target = 0; target < network.neurons(); ++target) {
        throw_if_stopped();
        for (int source = 0; source < network.neurons(); ++source) {
            weight += to_eigen(mean_filter(network, target, source)).cwiseAbs();
        }
    }
    int lags = network.grid().lags;
    double spare = neglected_filter_weight * weight.sum();
    while (lags > 1 && (spare -= weight[lags - 1]) >= 0) --lags;
    return lags;
}

/// The most bins in a step for which a full load adds little within that step. With more, a path
/// could lift itself into the runaway in one step and at no cost.
int bins_without_jump(const Network& network, double unit_bins) {
    const double most_nats =
        network.has_counts() ? most_nats_within_count_step : most_nats_within_step;
    const double most_drive = most_nats * unit_bins / LogRate(network.nonlinearity()).steepness();
    int bins = network.grid().lags;
    for (int target = 0; target < network.neurons(); ++target) {
        throw_if_stopped();
        for (int source = 0; source < network.neurons(); ++source) {
            Vector filter = to_eigen(mean_filter(network, target, source));
            // Under a ceiling it takes a loop. A count can pass the limit with none.
            if (!network.has_counts())
                filter = filter.cwiseMin(to_eigen(mean_filter(network, source, target)));
            double sum = 0, within = 0;  // Σ_{l<b} η(l), and Σ_{l<b} (b − l)·η(l) for b bins
            for (int lag = 1; lag < bins; ++lag) {
                sum += filter[lag - 1];
                within += sum;
                if (within > (lag + 1) * most_drive) bins = lag;
            }
        }
    }
    return bins;
}

/// The offset keeps a silent neuron's numbers out of the slow subnormal range.
template <class Values>
auto in_floats(const Values& values) {
    return (values.array() + 1e-18).matrix().template cast<float>();
}

using Taps = Eigen::Ref<const Vector>;

void add_past(const Taps& taps, const double* input, Eigen::Ref<Vector> output) {
    add_filtered(taps.data(), static_cast<int>(taps.size()), input, -1,
                 static_cast<int>(output.size()), output.data());
}

void add_future(const Taps& taps, const double* input, Eigen::Ref<Vector> output) {
    add_filtered(taps.data(), static_cast<int>(taps.size()), input, 1,
                 static_cast<int>(output.size()), output.data());
}

}  // namespace

Stepping::Stepping(const Network& network, std::optional<double> limit_hz,
                   std::optional<double> fixed_steps)
    : unit_hz(network.grid().cap_hz(limit_hz)),
      unit_bins(network.has_counts() ? 1 / (unit_hz * network.grid().dt_s)
                                     : network.grid().refractory_bins) {
    const int lags = effective_lags(network);
    double bins = lags / fixed_steps.value_or(steps_per_memory);
    if (!fixed_steps) {
        const double most_steps = std::clamp(most_loads_per_memory / network.neurons(),
                                             steps_per_memory, most_steps_per_memory);
        bins = std::clamp<double>(bins_without_jump(network, unit_bins), lags / most_steps, bins);
    }
    bins_per_step =
        static_cast<int>(std::ceil(std::max(bins, shortest_step_s / network.grid().dt_s) - 1e-9));
    memory_steps = (lags + bins_per_step - 1) / bins_per_step;
}

Action::Action(const Network& network, Stepping stepping)
    : grid_(network.grid()),
      bins_per_step_(stepping.bins_per_step),
      memory_steps_(stepping.memory_steps),
      unit_hz_(stepping.unit_hz),
      unit_bins_(stepping.unit_bins),
      log_rate_(LogRate::smoothed(network.nonlinearity())),
      log_dt_(is_exp(network.nonlinearity()) ? 0 : std::log(grid_.dt_s)),
      bias_(to_eigen(network.biases()).array() + (std::log(grid_.dt_s) - log_dt_)),
      held_noise_(Vector::Zero(bias_.size())) {
    const int neurons = network.neurons();
    const int size = network.basis_size();
    const bool by_basis =
        neurons > size && !std::holds_alternative<LagBasis>(network.model().form.basis);
    if (by_basis) {
        const std::vector<double> table = basis_table(network.model().form);
        basis_taps_.resize(memory_steps_ + 1, size);
        for (int k = 0; k < size; ++k) {
            const auto row = table.begin() + std::ptrdiff_t{k} * grid_.lags;
            basis_taps_.col(k) = coarse({row, row + grid_.lags});
        }
        cross_coupling_ =
            to_eigen(network.model().coupling).cast<float>().reshaped(neurons * size, neurons);
    }
    for (int i = 0; i < neurons; ++i) {
        throw_if_stopped();
        if (by_basis) cross_coupling_.col(i).segment(i * size, size).setZero();
        for (int j = 0; j < neurons; ++j) {
            if (j == i || !by_basis) links_.push_back({i, j, coarse(mean_filter(network, i, j))});
        }
        SpacingGain gain(network, i, log_rate_, unit_bins_);
        const Vector window = coarse(to_std(gain.inhibition())).cwiseAbs();
        spacings_.push_back({window / (window.sum() + 1e-300), std::move(gain)});
    }
}

Vector Action::coarse(const std::vector<double>& filter) const {
    Vector taps = Vector::Zero(memory_steps_ + 1);
    for (int lag = 1; lag <= grid_.lags; ++lag) {
        // Seen from the bins of one step, a lag falls partly in each of two earlier steps.
        const int step = lag / bins_per_step_;
        const double further = static_cast<double>(lag % bins_per_step_) / bins_per_step_;
        taps[std::min(step, memory_steps_)] += (1 - further) * filter[lag - 1];
        taps[std::min(step + 1, memory_steps_)] += further * filter[lag - 1];
    }
    if (has_counts()) {
        // Counts have no ceiling, so any excitation within a step would let it lift itself.
        const double within = std::max(taps[0], 0.0);
        taps[0] -= within;
        taps[1] += within;
    }
    return taps / unit_bins_;
}

Matrix Action::drives(const Matrix& path) const {
    Matrix drive = bias_.transpose().replicate(path.rows() - memory_steps_, 1);
    if (outside_drive_.size() > 0) drive += outside_drive_;
    for (const Link& link : links_) {
        add_past(link.taps, &path(memory_steps_, link.source), drive.col(link.target));
    }
    if (basis_taps_.size() == 0) return drive;
    const int size = static_cast<int>(basis_taps_.cols());
    Eigen::MatrixXf features(drive.rows(), cross_coupling_.rows());
    Vector feature(drive.rows());
    for (int k = 0; k < features.cols(); ++k) {
        feature.setZero();
        add_past(basis_taps_.col(k % size), &path(memory_steps_, k / size), feature);
        features.col(k) = in_floats(feature);
    }
    drive += (features * cross_coupling_).cast<double>();
    return drive;
}

// `by_drive` ends in memory_steps() rows of zeros.
void Action::add_input_adjoint(const Matrix& by_drive, Matrix& gradient) const {
    for (const Link& link : links_) {
        add_future(link.taps, &by_drive(0, link.target), gradient.col(link.source));
    }
    if (basis_taps_.size() == 0) return;
    const int size = static_cast<int>(basis_taps_.cols());
    const Eigen::Index steps = gradient.rows();
    const Eigen::MatrixXf by_features =
        Eigen::MatrixXf(in_floats(by_drive.topRows(steps))) * cross_coupling_.transpose();
    Vector by_feature = Vector::Zero(by_drive.rows());
    for (int k = 0; k < by_features.cols(); ++k) {
        by_feature.head(steps) = by_features.col(k).cast<double>();
        add_future(basis_taps_.col(k % size), by_feature.data(), gradient.col(k / size));
    }
}

Matrix Action::terms(const Matrix& path, Matrix& gradient, Matrix* unexpected) const {
    const int steps = static_cast<int>(path.rows()) - memory_steps_;
    const int neurons = static_cast<int>(path.cols());
    Matrix drive = drives(path);

    gradient.resize(steps, neurons);
    Matrix by_drive = Matrix::Zero(path.rows(), neurons);
    Vector recent(steps), log_slope(steps), by_recent = Vector::Zero(path.rows());
    Matrix costs(steps, neurons);
    for (int i = 0; i < neurons; ++i) {
        const Spacing& spacing = spacings_[i];
        recent.setZero();
        add_past(spacing.window, &path(memory_steps_, i), recent);
        for (int t = 0; t < steps; ++t) drive(t, i) += spacing.gain.at(recent[t], by_recent[t]);

        const double* load = &path(memory_steps_, i);
        auto log_hazard = drive.col(i);
        log_rate_.apply(log_hazard, log_slope);
        log_hazard.array() += log_dt_;
        for (int t = 0; t < steps && held_noise_[i] > 0; ++t) {
            double slope = 0;
            log_hazard[t] += noise_shift(log_hazard[t], held_noise_[i], slope);
            log_slope[t] *= 1 + slope;
        }
        if (has_counts()) {
            count_costs(load, log_hazard.data(), steps, 1 / unit_bins_, most_spikes(), &costs(0, i),
                        &gradient(0, i), &by_drive(0, i));
        } else {
            bin_costs(load, log_hazard.data(), steps, grid_.refractory_bins, &costs(0, i),
                      &gradient(0, i), &by_drive(0, i));
        }
        by_drive.col(i).head(steps).array() *= log_slope.array();
        by_recent.array() *= by_drive.col(i).array();
        add_future(spacing.window, by_recent.data(), gradient.col(i));
    }
    add_input_adjoint(by_drive, gradient);
    if (unexpected) *unexpected = -bins_per_step_ * by_drive.topRows(steps);
    gradient *= bins_per_step_;
    costs *= bins_per_step_;
    return costs;
}

double Action::load_variance(double load) const {
    const double regularity = has_counts() ? 1 : (1 - load) * (1 - load + load / unit_bins_);
    return load * unit_bins_ / bins_per_step_ * regularity;
}

Action::Action(const Action& whole, Vector bias)
    : grid_(whole.grid_),
      bins_per_step_(whole.bins_per_step_),
      memory_steps_(whole.memory_steps_),
      unit_hz_(whole.unit_hz_),
      unit_bins_(whole.unit_bins_),
      log_rate_(whole.log_rate_),
      log_dt_(whole.log_dt_),
      bias_(std::move(bias)),
      held_noise_(Vector::Zero(bias_.size())) {}

Action Action::with_biases_of(const Network& network) const {
    Action changed = *this;
    changed.bias_ = to_eigen(network.biases()).array() + (std::log(grid_.dt_s) - log_dt_);
    return changed;
}

Action Action::with_noise(SpikeNoise noise) const {
    Action noisy = *this;
    Vector window = unit_bins_ * coarse(noise.lag_shares());
    window[1] += window[0];
    noisy.noise_window_ = window.tail(memory_steps_).reverse();
    noisy.noise_ = std::move(noise);
    return noisy;
}

Vector Action::noise_after(const Eigen::Ref<const Matrix>& history) const {
    if (!noise_) return held_noise_;
    const auto variances = history.array() * (1 - history.array()).max(0) / unit_bins_;
    return noise_->deviations(variances.matrix().transpose().lazyProduct(noise_window_));
}

Vector Action::taps_of(int target, int source) const {
    const int size = static_cast<int>(basis_taps_.cols());
    if (size == 0) return links_[target * neurons() + source].taps;
    if (target == source) return links_[target].taps;
    return basis_taps_.lazyProduct(
        cross_coupling_.col(target).segment(source * size, size).cast<double>());
}

Action Action::alone(const std::vector<int>& neurons) const {
    Action part(*this, bias_(neurons));
    part.held_noise_ = held_noise_(neurons);
    for (int target = 0; target < std::ssize(neurons); ++target) {
        part.spacings_.push_back(spacings_[neurons[target]]);
        for (int source = 0; source < std::ssize(neurons); ++source) {
            part.links_.push_back({target, source, taps_of(neurons[target], neurons[source])});
        }
    }
    return part;
}

Action Action::among(const std::vector<int>& neurons, const Vector& loads) const {
    Action part = alone(neurons);
    for (int source = 0; source < loads.size(); ++source) {
        if (std::ranges::find(neurons, source) != neurons.end()) continue;
        for (int target = 0; target < std::ssize(neurons); ++target) {
            part.bias_[target] += loads[source] * taps_of(neurons[target], source).sum();
        }
    }
    return part;
}

Action Action::of_part(const std::vector<int>& neurons, const Matrix& path) const {
    Action part = alone(neurons);
    part.outside_drive_ = drives(path)(Eigen::indexing::all, neurons) -
                          part.drives(path(Eigen::indexing::all, neurons));
    return part;
}

Matrix Action::gains_within_steps(const Matrix& path) const {
    constexpr double change = 1e-5;
    Matrix gains = drives(path);
    for (const Link& link : links_) {
        const int i = link.target;
        if (link.source != i) continue;
        const Spacing& spacing = spacings_[i];
        Vector recent = Vector::Zero(gains.rows());
        add_past(spacing.window, &path(memory_steps_, i), recent);
        for (int t = 0; t < gains.rows(); ++t) {
            double slope = 0;
            const double drive = gains(t, i) + spacing.gain.at(recent[t], slope);
            const double tap = link.taps[0] + slope * spacing.window[0],
                         expected = load_at(drive, held_noise_[i]);
            gains(t, i) = (load_at(drive + change * tap, held_noise_[i]) - expected) / change *
                          load_variance(path(memory_steps_ + t, i)) /
                          (load_variance(expected) + 1e-300);
        }
    }
    return gains;
}

double Action::most_spikes() const {
    return most_count_over_rule * window_steps() / unit_bins_;
}

double Action::load_at(double drive, double noise) const {
    const double log_hazard = log_rate_.at(drive) + log_dt_;
    if (has_counts()) {
        const double mean = std::exp(std::min(log_hazard, max_exponent / 2));
        return unit_bins_ * mean / std::sqrt(1 + std::pow(mean / most_spikes(), 2));
    }
    double slope = 0;
    const double shifted = log_hazard + noise_shift(log_hazard, noise, slope);
    const double p = -std::expm1(-std::exp(std::min(shifted, 5.0)));
    return grid_.refractory_bins * p / (1 + (grid_.refractory_bins - 1) * p);
}

double Action::free_load(int neuron, const Surroundings& around, double held) const {
    const Spacing& spacing = spacings_[neuron];
    const auto response = [&](double load) {
        double slope = 0;
        const double gain = spacing.gain.at(around.recent + spacing.window[0] * load, slope);
        return load_at(around.drive + around.own_tap * load + gain, around.noise);
    };
    // The response falls as the load rises, so a load and its response bracket the solution. The
    // Illinois method closes in on it.
    double far = held, far_excess = response(far) - far;
    double near = far + far_excess;
    if (std::abs(far_excess) <= steady_change * held) return near;
    double near_excess = response(near) - near;
    for (int round = 0; round < 50 && near_excess * far_excess < 0; ++round) {
        const double next = near - near_excess * (near - far) / (near_excess - far_excess);
        if (std::abs(near_excess) < 1e-2 * near) return next;
        const double excess = response(next) - next;
        if (excess * near_excess < 0) {
            far = near;
            far_excess = near_excess;
        } else {
            far_excess /= 2;
        }
        near = next;
        near_excess = excess;
    }
    return near;
}

Matrix Action::trajectory(const Matrix& history, const Matrix& floor) const {
    const int neurons = this->neurons();
    const int size = static_cast<int>(basis_taps_.cols());
    Matrix path(memory_steps_ + floor.rows(), neurons);
    path.topRows(memory_steps_) = history;
    const Matrix oldest_first = basis_taps_.colwise().reverse().transpose();
    Vector own_taps(neurons);
    const auto is_steady = [&](int step) {
        return ((path.row(step) - path.row(step - 1)).array().abs() <=
                steady_change * path.row(step).array())
            .all();
    };
    int steady_steps = 0, floored_steps = static_cast<int>(floor.rows());
    while (floored_steps > 0 && floor.row(floored_steps - 1).isZero(0)) --floored_steps;
    for (int step = 1; step < memory_steps_; ++step)
        steady_steps = is_steady(step) ? steady_steps + 1 : 0;
    for (int now = memory_steps_; now < path.rows(); ++now) {
        throw_if_stopped();
        // Within a step, only a neuron's inhibition of itself is solved for; the rest is held.
        path.row(now) = path.row(now - 1);
        const auto filtered = [&](const Vector& taps, int source) {
            return taps.dot(path.col(source).segment(now - memory_steps_, taps.size()).reverse());
        };
        Vector drive = bias_;
        for (const Link& link : links_) {
            drive[link.target] += filtered(link.taps, link.source);
            if (link.target == link.source) own_taps[link.target] = std::min(link.taps[0], 0.0);
        }
        if (size > 0) {
            const Matrix features =
                oldest_first * path.middleRows(now - memory_steps_, memory_steps_ + 1);
            const Eigen::VectorXf rounded = in_floats(features.reshaped());
            drive += (cross_coupling_.transpose() * rounded).cast<double>();
        }
        const Vector noise = noise_after(path.middleRows(now - memory_steps_, memory_steps_));
        for (int i = 0; i < neurons; ++i) {
            const Vector& window = spacings_[i].window;
            const double held = path(now, i);
            const double load = free_load(i,
                                          {drive[i] - own_taps[i] * held, own_taps[i],
                                           filtered(window, i) - window[0] * held, noise[i]},
                                          held);
            path(now, i) = std::max(load, floor(now - memory_steps_, i));
        }
        steady_steps = is_steady(now) ? steady_steps + 1 : 0;
        if (steady_steps >= memory_steps_ && now >= memory_steps_ + floored_steps) {
            path.bottomRows(path.rows() - now).rowwise() = path.row(now).eval();
            break;
        }
    }
    return path;
}

}  // namespace hawkesweep::theory

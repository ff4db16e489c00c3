#include <algorithm>
#include <deque>

#include "core/stop.hpp"
#include "fit/line_search.hpp"
#include "fit/optimum.hpp"
#include "fit/preconditioner.hpp"
#include "fit/toll_step.hpp"

namespace hawkesweep {
namespace {

using Signal = Convolution::Signal;

/// The inverse curvature that the latest steps imply (Nocedal's two-loop recursion).
class StepMemory {
public:
    void add(Eigen::VectorXd step, Eigen::VectorXd gradient_fall) {
        const double curvature = step.dot(gradient_fall);
        if (!(curvature > 0)) return;
        if (pairs_.size() == capacity) pairs_.pop_front();
        pairs_.push_back({std::move(step), std::move(gradient_fall), curvature});
    }

    Eigen::VectorXd solve(Eigen::VectorXd gradient, const UnitPreconditioner& first_guess) const {
        std::array<double, capacity> weights{};
        for (std::size_t n = pairs_.size(); n-- > 0;) {
            weights[n] = pairs_[n].step.dot(gradient) / pairs_[n].curvature;
            gradient -= weights[n] * pairs_[n].gradient_fall;
        }
        Eigen::VectorXd direction = first_guess.solve(gradient);
        for (std::size_t n = 0; n < pairs_.size(); ++n) {
            const Pair& pair = pairs_[n];
            direction +=
                (weights[n] - pair.gradient_fall.dot(direction) / pair.curvature) * pair.step;
        }
        return direction;
    }

private:
    static constexpr std::size_t capacity = 20;
    struct Pair {
        Eigen::VectorXd step;
        Eigen::VectorXd gradient_fall;
        double curvature;
    };
    std::deque<Pair> pairs_;
};

/// One unit's ascent. The kernels sum over its silent bins; it adds its spikes and its penalty.
class Ascent {
public:
    Ascent(const Design& design, const Preconditioner& shared, Optimum& optimum, int lane)
        : optimum_(optimum),
          lane_(lane),
          couplings_(design.couplings()),
          outcomes_(design.spikes().outcomes(optimum.unit)),
          preconditioner_(design, shared, optimum.penalty, optimum.unit, outcomes_.spikes),
          direction_(Eigen::VectorXd::Zero(design.parameters())),
          spike_steps_(outcomes_.spikes.size()) {}

    bool active() const { return active_; }
    LineSearch& search() { return search_; }

    void mark_spikes(Signal& signal) const {
        for (const int bin : outcomes_.spikes) signal[bin][lane_] = 1;
    }

    /// Takes the drives of its spikes out of `drives`, and leaves only its silent bins there.
    void start(Signal& drives, Eigen::VectorXd features_at_spikes) {
        features_at_spikes_ = std::move(features_at_spikes);
        for (const int bin : outcomes_.spikes) spike_drives_.push_back(drives[bin][lane_]);
        int bin = 0;
        for (const auto& [begin, end] : outcomes_.silences) {
            for (; bin < begin; ++bin) drives[bin][lane_] = fit_kernels::excluded_drive;
            bin = end;
        }
        for (; bin < std::ssize(drives); ++bin) drives[bin][lane_] = fit_kernels::excluded_drive;
    }

    /// Takes the step that the search found, and adds the slopes at its spikes to `slopes`.
    void advance(double length, double silence_value, Signal& slopes) {
        step_ = length * direction_;
        optimum_.parameters += step_;
        value_ = silence_value + optimum_.penalty.value(optimum_.parameters);
        for (std::size_t n = 0; n < spike_drives_.size(); ++n) {
            spike_drives_[n] += length * spike_steps_[n];
            const Taylor log_p = log_p_spike(spike_drives_[n]);
            value_ += log_p.value;
            slopes[outcomes_.spikes[n]][lane_] = static_cast<float>(log_p.slope);
        }
    }

    /// The next direction from the likelihood's gradient, or zero once the ascent is over.
    const Eigen::VectorXd& choose_direction(Eigen::VectorXd gradient) {
        // Spikes minus slopes are about the spike probabilities, which weight the curvature.
        const Eigen::VectorXd weighted = features_at_spikes_ - gradient;
        preconditioner_.update(weighted / std::max(weighted[couplings_], 1e-9),
                               optimum_.iterations);
        const Eigen::VectorXd& theta = optimum_.parameters;
        Eigen::VectorXd smooth = gradient + optimum_.penalty.ridge_gradient(theta);
        gradient += optimum_.penalty.gradient(theta);
        const bool first = gradient_.size() == 0;
        const double last_gain = first ? 0 : step_.dot(gradient_) / 2;
        if (!first) memory_.add(step_, smooth_gradient_ - smooth);
        smooth_gradient_ = std::move(smooth);
        gradient_ = std::move(gradient);

        const Eigen::VectorXd step = step_with_tolls(
            theta, smooth_gradient_, optimum_.penalty.tolls,
            [&](const Eigen::VectorXd& right) { return memory_.solve(right, preconditioner_); });
        // Rounded as the kernels will round it, so that the drives keep in step with θ.
        direction_ = step.cast<float>().cast<double>();
        const double slope = direction_.dot(gradient_);
        // A slow ascent has more left to gain than its next step promises.
        const double left_nats =
            std::max(slope / 2, last_gain) * std::max(1, optimum_.iterations / 10);
        optimum_.converged = std::abs(left_nats) < optimum_.tolerance_nats;
        const bool stuck = !(slope > 0) || (!first && step_.isZero(0));
        active_ = !optimum_.converged && !stuck && optimum_.iterations < max_iterations;
        if (active_) {
            ++optimum_.iterations;
            search_ = LineSearch(value_, slope);
        } else {
            search_ = LineSearch();
            direction_.setZero();
        }
        return direction_;
    }

    void take_steps(const Signal& steps) {
        for (std::size_t n = 0; n < spike_steps_.size(); ++n) {
            spike_steps_[n] = steps[outcomes_.spikes[n]][lane_];
        }
    }

    /// The whole objective along the direction, given its part from the silent bins.
    Taylor along(double length, Taylor sum) const {
        for (std::size_t n = 0; n < spike_steps_.size(); ++n) {
            const double step = spike_steps_[n];
            const Taylor log_p = log_p_spike(spike_drives_[n] + length * step);
            sum += {log_p.value, log_p.slope * step, log_p.curvature * step * step};
        }
        return sum += optimum_.penalty.along(optimum_.parameters + length * direction_, direction_);
    }

private:
    static constexpr int max_iterations = 600;

    Optimum& optimum_;
    int lane_;
    int couplings_;
    Outcomes outcomes_;
    UnitPreconditioner preconditioner_;
    StepMemory memory_;
    LineSearch search_;
    bool active_ = true;
    double value_ = 0;
    Eigen::VectorXd features_at_spikes_;
    Eigen::VectorXd gradient_;
    Eigen::VectorXd smooth_gradient_;  ///< Without the tolls.
    Eigen::VectorXd direction_;
    Eigen::VectorXd step_;
    std::vector<double> spike_drives_;
    std::vector<float> spike_steps_;
};

/// The drives are linear in θ, so trials along a direction need no further convolution.
fit_kernels::Lanes search_lengths(std::vector<Ascent>& ascents, int bins, const Signal& drives,
                                  const Signal& steps) {
    const int count = static_cast<int>(ascents.size());
    for (Ascent& ascent : ascents) {
        if (ascent.active()) ascent.take_steps(steps);
    }
    while (true) {
        fit_kernels::Lanes lengths;
        bool done = true;
        for (int lane = 0; lane < count; ++lane) {
            lengths[lane] = static_cast<float>(ascents[lane].search().length());
            done = done && ascents[lane].search().done();
        }
        if (done) return lengths;
        const auto silences =
            fit_kernels::silence_along(bins, drives.data(), steps.data(), lengths);
        for (int lane = 0; lane < count; ++lane) {
            LineSearch& search = ascents[lane].search();
            if (!search.done()) search.observe(ascents[lane].along(lengths[lane], silences[lane]));
        }
    }
}

}  // namespace

void maximise_by_lbfgs(const Design& design, const Preconditioner& preconditioner,
                       std::vector<Optimum>& batch) {
    const Convolution& convolution = design.convolution();
    const int count = static_cast<int>(batch.size());
    const int bins = design.spikes().bins;
    Signal drives = convolution.make_signal();
    Signal work = convolution.make_signal();  // in turn the steps of the drives, and the slopes

    std::vector<Ascent> ascents;
    ascents.reserve(count);
    Eigen::MatrixXd columns(design.parameters(), count);
    for (int lane = 0; lane < count; ++lane) {
        ascents.emplace_back(design, preconditioner, batch[lane], lane).mark_spikes(work);
        columns.col(lane) = batch[lane].parameters;
    }
    convolution.drives(columns, drives);
    const Eigen::MatrixXd at_spikes = convolution.correlations(work);
    for (int lane = 0; lane < count; ++lane) ascents[lane].start(drives, at_spikes.col(lane));

    for (fit_kernels::Lanes lengths;; lengths = search_lengths(ascents, bins, drives, work)) {
        throw_if_stopped();
        const auto values = fit_kernels::advance_silence(bins, drives.data(), work.data(), lengths);
        for (int lane = 0; lane < count; ++lane) {
            if (ascents[lane].active()) ascents[lane].advance(lengths[lane], values[lane], work);
        }
        const Eigen::MatrixXd gradients = convolution.correlations(work);
        bool any_active = false;
        for (int lane = 0; lane < count; ++lane) {
            if (!ascents[lane].active()) continue;
            columns.col(lane) = ascents[lane].choose_direction(gradients.col(lane));
            any_active = any_active || ascents[lane].active();
        }
        if (!any_active) return;
        convolution.drives(columns, work);
    }
}

}  // namespace hawkesweep

#include <algorithm>

#include "core/secant_memory.hpp"
#include "core/stop.hpp"
#include "fit/constrained_step.hpp"
#include "fit/line_search.hpp"
#include "fit/optimum.hpp"
#include "fit/preconditioner.hpp"

namespace hawkesweep {
namespace {

using Signal = Convolution::Signal;

/// One unit's ascent. The kernels sum over its silent bins; it adds its spikes and its penalty.
class Ascent {
public:
    Ascent(const Problem& problem, const Preconditioner& shared, Optimum& optimum, int lane)
        : likelihood_(problem.likelihood),
          optimum_(optimum),
          lane_(lane),
          bias_(problem.design.bias()),
          outcomes_(problem.outcomes(optimum.unit)),
          preconditioner_(problem.design, shared, optimum.penalty, optimum.unit, outcomes_),
          direction_(Eigen::VectorXd::Zero(problem.design.parameters())),
          spike_steps_(outcomes_.spikes.size()) {}

    bool active() const { return active_; }
    LineSearch& search() { return search_; }

    void mark_spikes(Signal& signal) const {
        for (std::size_t n = 0; n < outcomes_.spikes.size(); ++n) {
            signal[outcomes_.spikes[n]][lane_] = static_cast<float>(outcomes_.counts[n]);
        }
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
            const Taylor log_p = likelihood_.of_spikes(outcomes_.counts[n], spike_drives_[n]);
            value_ += log_p.value;
            slopes[outcomes_.spikes[n]][lane_] = static_cast<float>(log_p.slope);
        }
    }

    /// The next direction from the likelihood's gradient, or zero once the ascent is over.
    const Eigen::VectorXd& choose_direction(Eigen::VectorXd gradient) {
        // Spikes minus slopes are about the spike probabilities, which weight the curvature.
        optimum_.gain = gain_at_spikes(likelihood_, outcomes_, spike_drives_);
        optimum_.likelihood_gradient = gradient;
        const Eigen::VectorXd weighted = features_at_spikes_ - gradient / optimum_.gain;
        preconditioner_.update(weighted / std::max(weighted[bias_], 1e-9), optimum_.gain,
                               optimum_.iterations);
        const Eigen::VectorXd& theta = optimum_.parameters;
        Eigen::VectorXd smooth = gradient + optimum_.penalty.ridge_gradient(theta);
        gradient += optimum_.penalty.gradient(theta);
        const bool first = gradient_.size() == 0;
        const double last_gain = first ? 0 : step_.dot(gradient_) / 2;
        if (!first) memory_.add(step_, smooth_gradient_ - smooth);
        smooth_gradient_ = std::move(smooth);
        gradient_ = std::move(gradient);

        const Eigen::VectorXd step = constrained_step(
            theta, smooth_gradient_, optimum_.penalty.constraints,
            [&](const Eigen::VectorXd& right) { return memory_.solve(right, preconditioner_); });
        // Rounded as the kernels will round it, so that the drives keep in step with θ.
        direction_ = step.cast<float>().cast<double>();
        const double slope = direction_.dot(gradient_);
        // A slow ascent has more left to gain than its next step promises.
        const double left_nats =
            std::max(slope / 2, last_gain) * std::max(1, optimum_.iterations / 10);
        optimum_.converged =
            std::abs(left_nats) < optimum_.tolerance_nats.value_or(usual_tolerance_nats);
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
            const Taylor log_p =
                likelihood_.of_spikes(outcomes_.counts[n], spike_drives_[n] + length * step);
            sum += {log_p.value, log_p.slope * step, log_p.curvature * step * step};
        }
        return sum += optimum_.penalty.along(optimum_.parameters + length * direction_, direction_);
    }

private:
    static constexpr int max_iterations = 600;
    static constexpr std::size_t remembered_steps = 20;
    static constexpr double usual_tolerance_nats = 3e-4;

    const Likelihood& likelihood_;
    Optimum& optimum_;
    int lane_;
    int bias_;
    Outcomes outcomes_;
    UnitPreconditioner preconditioner_;
    SecantMemory memory_{remembered_steps};
    LineSearch search_;
    bool active_ = true;
    double value_ = 0;
    Eigen::VectorXd features_at_spikes_;
    Eigen::VectorXd gradient_;
    Eigen::VectorXd smooth_gradient_;  ///< Without the constraints.
    Eigen::VectorXd direction_;
    Eigen::VectorXd step_;
    std::vector<double> spike_drives_;
    std::vector<float> spike_steps_;
};

/// The drives are linear in θ, so trials along a direction need no further convolution.
fit_kernels::Lanes search_lengths(const Problem& problem, std::vector<Ascent>& ascents,
                                  const Signal& drives, const Signal& steps) {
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
        const auto silences = fit_kernels::silence_along(
            problem.likelihood, problem.design.spikes().bins, drives.data(), steps.data(), lengths);
        for (int lane = 0; lane < count; ++lane) {
            LineSearch& search = ascents[lane].search();
            if (!search.done()) search.observe(ascents[lane].along(lengths[lane], silences[lane]));
        }
    }
}

}  // namespace

void maximise_by_lbfgs(const Problem& problem, const Preconditioner& preconditioner,
                       std::vector<Optimum>& batch, const std::function<void()>& on_step) {
    const Design& design = problem.design;
    const int count = static_cast<int>(batch.size());
    const int bins = design.spikes().bins;
    Signal drives = design.make_signal();
    Signal work = design.make_signal();  // in turn the steps of the drives, and the slopes

    std::vector<Ascent> ascents;
    ascents.reserve(count);
    Eigen::MatrixXd columns(design.parameters(), count);
    for (int lane = 0; lane < count; ++lane) {
        ascents.emplace_back(problem, preconditioner, batch[lane], lane).mark_spikes(work);
        columns.col(lane) = batch[lane].parameters;
    }
    design.drives(columns, drives);
    const Eigen::MatrixXd at_spikes = design.correlations(work);
    for (int lane = 0; lane < count; ++lane) ascents[lane].start(drives, at_spikes.col(lane));

    for (fit_kernels::Lanes lengths;; lengths = search_lengths(problem, ascents, drives, work)) {
        throw_if_stopped();
        const auto values = fit_kernels::advance_silence(problem.likelihood, bins, drives.data(),
                                                         work.data(), lengths);
        for (int lane = 0; lane < count; ++lane) {
            if (ascents[lane].active()) ascents[lane].advance(lengths[lane], values[lane], work);
        }
        const Eigen::MatrixXd gradients = design.correlations(work);
        bool any_active = false;
        for (int lane = 0; lane < count; ++lane) {
            if (!ascents[lane].active()) continue;
            columns.col(lane) = ascents[lane].choose_direction(gradients.col(lane));
            any_active = any_active || ascents[lane].active();
        }
        if (!any_active) return;
        if (on_step) on_step();
        design.drives(columns, work);
    }
}

}  // namespace hawkesweep

#include <algorithm>
#include <memory>

#include "core/secant_memory.hpp"
#include "core/stop.hpp"
#include "fit/constrained_step.hpp"
#include "fit/line_search.hpp"
#include "fit/optimum.hpp"
#include "fit/preconditioner.hpp"

namespace hawkesweep {
namespace {

using Signal = Convolution::Signal;
using fit_kernels::lanes;
using fit_kernels::LaneSet;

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
          spike_drives_(outcomes_.spikes.size()),
          spike_steps_(outcomes_.spikes.size()) {}

    bool active() const { return active_; }
    const Optimum& optimum() const { return optimum_; }
    LineSearch& search() { return search_; }

    /// The first step takes its drives from zero to those of the θ that it was given.
    double step_length() const { return gradient_.size() == 0 ? 1 : search_.length(); }

    /// On signals of zeros: marks its spikes in `weights`, and leaves only its silent bins in
    /// `drives`.
    void start(Signal& drives, Signal& weights) const {
        for (std::size_t n = 0; n < outcomes_.spikes.size(); ++n) {
            weights[outcomes_.spikes[n]][lane_] = static_cast<float>(outcomes_.counts[n]);
        }
        int bin = 0;
        for (const auto& [begin, end] : outcomes_.silences) {
            for (; bin < begin; ++bin) drives[bin][lane_] = fit_kernels::excluded_drive;
            bin = end;
        }
        for (; bin < std::ssize(drives); ++bin) drives[bin][lane_] = fit_kernels::excluded_drive;
    }

    /// Takes the step that the search found, and adds the slopes at its spikes to `slopes`.
    void advance(double length, double silence_value, Signal& slopes) {
        if (gradient_.size() > 0) {
            step_ = length * direction_;
            optimum_.parameters += step_;
        }
        value_ = silence_value + optimum_.penalty.value(optimum_.parameters);
        for (std::size_t n = 0; n < spike_drives_.size(); ++n) {
            spike_drives_[n] += length * spike_steps_[n];
            const Taylor log_p = likelihood_.of_spikes(outcomes_.counts[n], spike_drives_[n]);
            value_ += log_p.value;
            slopes[outcomes_.spikes[n]][lane_] = static_cast<float>(log_p.slope);
        }
    }

    /// The next direction from the likelihood's gradient, unless the ascent is over. The first call
    /// gets the features summed over the spikes that start() marked.
    const Eigen::VectorXd& choose_direction(Eigen::VectorXd gradient) {
        if (features_at_spikes_.size() == 0) {
            features_at_spikes_ = std::move(gradient);
            return optimum_.parameters;
        }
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

/// The ascents that share the passes over the data, one in each lane.
class Batch {
public:
    Batch(const Problem& problem, const Preconditioner& preconditioner)
        : problem_(problem),
          preconditioner_(preconditioner),
          drives_(problem.design.make_signal()),
          work_(problem.design.make_signal()) {}

    /// Fills the idle lanes. False if all stay idle.
    bool refill(const std::function<Optimum*()>& next_unit) {
        std::vector<int> fresh;
        for (int lane = 0; lane < lanes; ++lane) {
            Optimum* const optimum = busy_[lane] ? nullptr : next_unit();
            if (optimum == nullptr) continue;
            ascents_[lane] = std::make_unique<Ascent>(problem_, preconditioner_, *optimum, lane);
            busy_.set(lane);
            fresh.push_back(lane);
        }
        if (fresh.empty()) return busy_.any();
        for (std::size_t bin = 0; bin < drives_.size(); ++bin) {
            for (const int lane : fresh) drives_[bin][lane] = work_[bin][lane] = 0;
        }
        for (const int lane : fresh) ascents_[lane]->start(drives_, work_);
        return true;
    }

    void step(const std::function<void(const Optimum&, bool)>& on_step) {
        Eigen::MatrixXd columns = problem_.design.correlations(work_, busy_);
        for_each_busy([&](Ascent& ascent, int lane) {
            columns.col(lane) = ascent.choose_direction(columns.col(lane));
            busy_[lane] = ascent.active();
            if (on_step) on_step(ascent.optimum(), !ascent.active());
        });
        for (int lane = 0; lane < lanes; ++lane) {
            if (!busy_[lane]) columns.col(lane).setZero();
        }
        problem_.design.drives(columns, work_, busy_);
        for_each_busy([&](Ascent& ascent, int) { ascent.take_steps(work_); });
        const fit_kernels::Lanes lengths = search_lengths();
        const auto values = fit_kernels::advance_silence(
            problem_.likelihood, bins(), drives_.data(), work_.data(), lengths, busy_);
        for_each_busy(
            [&](Ascent& ascent, int lane) { ascent.advance(lengths[lane], values[lane], work_); });
    }

private:
    int bins() const { return problem_.design.spikes().bins; }

    template <class Use>
    void for_each_busy(Use use) {
        for (int lane = 0; lane < lanes; ++lane) {
            if (busy_[lane]) use(*ascents_[lane], lane);
        }
    }

    /// The drives are linear in θ, so trials along a direction need no further convolution.
    fit_kernels::Lanes search_lengths() {
        while (true) {
            fit_kernels::Lanes lengths;
            LaneSet searching;
            for_each_busy([&](Ascent& ascent, int lane) {
                lengths[lane] = static_cast<float>(ascent.step_length());
                searching[lane] = !ascent.search().done();
            });
            if (searching.none()) return lengths;
            const auto silences = fit_kernels::silence_along(
                problem_.likelihood, bins(), drives_.data(), work_.data(), lengths, searching);
            for_each_busy([&](Ascent& ascent, int lane) {
                if (!searching[lane]) return;
                ascent.search().observe(ascent.along(lengths[lane], silences[lane]));
            });
        }
    }

    const Problem& problem_;
    const Preconditioner& preconditioner_;
    Signal drives_;
    Signal work_;  ///< In turn the steps of the drives, and the slopes.
    std::array<std::unique_ptr<Ascent>, lanes> ascents_;
    LaneSet busy_;
};

}  // namespace

void maximise_by_lbfgs(const Problem& problem, const Preconditioner& preconditioner,
                       const std::function<Optimum*()>& next_unit,
                       const std::function<void(const Optimum&, bool)>& on_step) {
    for (Batch batch(problem, preconditioner); batch.refill(next_unit); batch.step(on_step)) {
        throw_if_stopped();
    }
}

}  // namespace hawkesweep

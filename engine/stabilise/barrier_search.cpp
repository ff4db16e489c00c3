#include "stabilise/barrier_search.hpp"

#include <algorithm>
#include <cmath>

namespace hawkesweep {
namespace {

constexpr std::size_t remembered_surveys = 64;

/// The weight of a survey's routes, over that of the next survey's.
constexpr double survey_fade = 0.8;

constexpr double first_multiplier_nats_per_unit = 2;
constexpr double most_multiplier_change = 2;

/// What each unit may have left to gain. The next round moves its optimum by more.
constexpr double round_tolerance_nats = 0.03;

/// A gain in likelihood that is not worth another round.
constexpr double negligible_nats_per_unit = 0.3;

/// A neuron gets no constraint from a route if both its share and its penalty are below these.
constexpr double negligible_share = 0.03;
constexpr double negligible_penalty_nats = 1e-3;

/// The log of a route's rate over the rate allowed, as far as one round is to correct it. `latest`
/// is what the last survey found from the same start.
double log_excess(const theory::Route& route, const theory::Route& latest, double log_wait_s) {
    // A linear action overstates an old route's rate. Yet the survey may have lost that route, and
    // without a constraint it would come back.
    const double credible = std::max(latest.log_rate_hz + log_wait_s, 0.);
    // The action grows faster than linearly, so a low one is raised in stages.
    const double one_stage = 2 + latest.action / 2;
    return std::min({route.log_rate_hz + log_wait_s, credible, one_stage});
}

}  // namespace

BarrierSearch::BarrierSearch(Optimiser& optimiser, Survey survey,
                             std::optional<Eigen::ArrayXd> held_rates_hz,
                             std::function<void()> on_round)
    : optimiser_(optimiser),
      survey_(std::move(survey)),
      held_rates_hz_(std::move(held_rates_hz)),
      on_round_(std::move(on_round)),
      constant_(optimiser.constant_parameters()),
      here_(constant_),
      multiplier_nats_(first_multiplier_nats_per_unit * optimiser.units()) {
    if (advance(optimiser.parameters(), 0.5) == 0) {
        throw InputError(
            "found no stable fit: a unit's mean rate is itself near the limit; try a higher "
            "--limit-hz, or a smaller --dt-ms and --refractory-ms");
    }
}

double BarrierSearch::advance(const Eigen::MatrixXd& goal, double share) {
    constexpr int most_halvings = 6;
    for (int halvings = 0; halvings <= most_halvings; ++halvings, share /= 2) {
        const Eigen::MatrixXd step = share * (goal - here_);
        optimiser_.set_parameters(here_ + step);
        if (auto routes = survey_(optimiser_.model())) {
            here_ += step;
            remember(std::move(*routes), step);
            return share;
        }
    }
    optimiser_.set_parameters(here_);
    return 0;
}

void BarrierSearch::remember(std::vector<theory::Route> routes, const Eigen::MatrixXd& step) {
    if (surveys_.size() == remembered_surveys) surveys_.pop_back();
    for (std::vector<theory::Route>& earlier : surveys_) {
        for (theory::Route& route : earlier) {
            for (const theory::ActionGradient& gradient : route.gradients) {
                route.log_rate_hz += gradient.normal.dot(step.col(gradient.neuron));
            }
        }
    }
    const Design& design = optimiser_.design();
    const MeanFeatures mean_features(design.form());
    for (theory::Route& route : routes) {
        for (auto& [neuron, normal, share] : route.gradients) {
            if (held_rates_hz_)
                normal -= double{normal[design.bias()]} * mean_features(neuron, *held_rates_hz_);
            // The input's features have a mean of 0, which is where the routes were found.
            normal.conservativeResizeLike(Eigen::VectorXd::Zero(design.parameters()));
        }
    }
    surveys_.push_front(std::move(routes));
}

// Units are fitted apart, so a route's exp(Σ_units a·δθ) gives way to Σ_units s·exp(a·δθ/s), with
// shares s. By Jensen's inequality that is no less, and it has the same value and slope at δθ = 0.
void BarrierSearch::set_constraints(double log_wait_s) {
    for (int unit = 0; unit < optimiser_.units(); ++unit)
        optimiser_[unit].penalty.constraints.clear();
    double weight =
        multiplier_nats_ * (1 - survey_fade) / (1 - std::pow(survey_fade, surveys_.size()));
    for (std::vector<theory::Route>& routes : surveys_) {
        for (std::size_t n = 0; n < routes.size(); ++n) {
            const double excess = log_excess(routes[n], surveys_.front()[n], log_wait_s);
            const double penalty_nats = weight * std::exp(excess);
            std::erase_if(routes[n].gradients, [&](const theory::ActionGradient& gradient) {
                return gradient.share < negligible_share &&
                       gradient.share * penalty_nats < negligible_penalty_nats;
            });
            for (const auto& [neuron, gradient, share] : routes[n].gradients) {
                Eigen::VectorXd normal = gradient / share;
                const double offset =
                    std::log(weight * share) + excess - normal.dot(here_.col(neuron));
                optimiser_[neuron].penalty.constraints.push_back({std::move(normal), offset});
            }
        }
        weight *= survey_fade;
    }
}

double BarrierSearch::constraint_penalty_nats() const {
    double sum = 0;
    for (int unit = 0; unit < optimiser_.units(); ++unit) {
        const Optimum& optimum = optimiser_[unit];
        for (const SoftConstraint& constraint : optimum.penalty.constraints)
            sum -= constraint.at(optimum.parameters).value;
    }
    return sum;
}

void BarrierSearch::settle_at(double log_wait_s, double slack_nats) {
    constexpr int most_rounds = 25;
    constexpr double share_growth = 1.5;
    constexpr double overshoot_gain = 0.3;
    constexpr double largest_miss_nats = 2;  // that one round answers
    const double negligible_nats = negligible_nats_per_unit * optimiser_.units();
    optimiser_.set_parameters(here_);
    shrinkage_ = 1;
    double last_likelihood = -HUGE_VAL;
    for (int round = 0; round < most_rounds; ++round) {
        on_round_();
        set_constraints(log_wait_s + overshoot_nats_);
        optimiser_.maximise_all(round_tolerance_nats);
        multiplier_nats_ =
            std::clamp(constraint_penalty_nats(), multiplier_nats_ / most_multiplier_change,
                       multiplier_nats_ * most_multiplier_change);
        const double share = advance(optimiser_.parameters(), first_share_);
        if (share == 0) break;
        first_share_ = std::min(share_growth * share, 1.);

        // Both in nats of waiting.
        const double likelihood = optimiser_.result().log_likelihood();
        const double change =
            std::abs(likelihood - last_likelihood) / std::max(multiplier_nats_, negligible_nats);
        const double miss = this->log_wait_s() - log_wait_s;
        const bool costs_nothing = miss > 0 && miss * multiplier_nats_ < negligible_nats;
        if ((std::abs(miss) < slack_nats || costs_nothing) && change < slack_nats) return;
        if (change < 1) {
            overshoot_nats_ =
                std::max(overshoot_nats_ - overshoot_gain * std::clamp(miss, -largest_miss_nats,
                                                                       largest_miss_nats),
                         0.);
        }
        last_likelihood = likelihood;
    }
    shrink_to(log_wait_s, slack_nats);
}

void BarrierSearch::shrink_to(double log_wait_s, double slack_nats) {
    constexpr int most_steps = 10;
    constexpr double largest_share = 0.2;
    constexpr double most_slope_fall = 3;
    double nats_per_share = 200;  // a guess, until a step has shown it
    for (int step = 0; step < most_steps; ++step) {
        const double before = this->log_wait_s();
        if (before > log_wait_s - slack_nats) return;
        const double share =
            advance(constant_, std::min((log_wait_s - before) / nats_per_share, largest_share));
        if (share == 0) return;
        shrinkage_ *= 1 - share;
        nats_per_share =
            std::max((this->log_wait_s() - before) / share, nats_per_share / most_slope_fall);
    }
}

void BarrierSearch::impose_on(Optimiser& twin) const {
    for (int unit = 0; unit < twin.units(); ++unit) {
        twin[unit].penalty.constraints = optimiser_[unit].penalty.constraints;
    }
    // It starts where the constraints hold, and converges fully so as to forget that start.
    twin.set_parameters(here_);
    twin.set_bins(twin.bins());  // puts back the units that have no spike there
    twin.maximise_all();
    const Eigen::MatrixXd constant = twin.constant_parameters();
    twin.set_parameters(constant + shrinkage_ * (twin.parameters() - constant));
}

}  // namespace hawkesweep

#include "stabilise/barrier_search.hpp"

#include <algorithm>
#include <cmath>

namespace hawkesweep {
namespace {

constexpr std::size_t remembered_surveys = 64;

/// The weight of a survey's routes, over that of the next survey's.
constexpr double survey_fade = 0.8;

/// The log of a route's rate over the rate allowed, as far as one round is to correct it. `latest`
/// is what the last survey found from the same start.
double log_excess(const theory::Route& route, const theory::Route& latest, double log_wait_s) {
    // A linear action overstates an old route's rate. Yet the survey may have lost that route, and
    // without a toll it would come back.
    const double credible = std::max(latest.log_rate_hz + log_wait_s, 0.);
    // The action grows faster than linearly, so a low one is raised in stages.
    return std::min({route.log_rate_hz + log_wait_s, credible, 2 + latest.action / 2});
}

}  // namespace

BarrierSearch::BarrierSearch(Optimiser& optimiser, theory::RouteSurvey& survey,
                             std::function<void()> on_round)
    : optimiser_(optimiser),
      survey_(survey),
      on_round_(std::move(on_round)),
      units_(optimiser.units()),
      constant_(optimiser.constant_parameters()),
      here_(constant_),
      price_nats_(2. * units_) {
    if (advance(optimiser.parameters(), 0.5) == 0) {
        throw InputError(
            "found no stable fit: a unit's mean rate is itself near the limit; try a higher "
            "--limit-hz, or a smaller --dt-ms and --refractory-ms");
    }
}

double BarrierSearch::advance(const Eigen::MatrixXd& goal, double share) {
    const auto go_to = [&](const Eigen::MatrixXd& place) {
        for (int unit = 0; unit < units_; ++unit) optimiser_[unit].parameters = place.col(unit);
    };
    constexpr int most_halvings = 6;
    for (int halvings = 0; halvings <= most_halvings; ++halvings, share /= 2) {
        const Eigen::MatrixXd step = share * (goal - here_);
        go_to(here_ + step);
        if (auto routes = survey_.routes_of(optimiser_.model())) {
            here_ += step;
            remember(std::move(*routes), step);
            return share;
        }
    }
    go_to(here_);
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
    surveys_.push_front(std::move(routes));
}

// Units are fitted apart, so a route's exp(Σ_units a·δθ) gives way to Σ_units s·exp(a·δθ/s), with
// shares s. By Jensen's inequality that is no less, and it has the same value and slope at δθ = 0.
void BarrierSearch::set_tolls(double log_wait_s) {
    for (int unit = 0; unit < units_; ++unit) optimiser_[unit].penalty.constraints.clear();
    double weight = price_nats_ * (1 - survey_fade) / (1 - std::pow(survey_fade, surveys_.size()));
    for (std::vector<theory::Route>& routes : surveys_) {
        for (std::size_t n = 0; n < routes.size(); ++n) {
            const double excess = log_excess(routes[n], surveys_.front()[n], log_wait_s);
            const double toll_nats = weight * std::exp(excess);
            std::erase_if(routes[n].gradients, [&](const theory::ActionGradient& gradient) {
                return gradient.share < 0.03 && gradient.share * toll_nats < 1e-3;
            });
            for (const theory::ActionGradient& gradient : routes[n].gradients) {
                Eigen::VectorXd normal = gradient.normal / gradient.share;
                const double offset = std::log(weight * gradient.share) + excess -
                                      normal.dot(here_.col(gradient.neuron));
                optimiser_[gradient.neuron].penalty.constraints.push_back(
                    {std::move(normal), offset});
            }
        }
        weight *= survey_fade;
    }
}

double BarrierSearch::tolls_paid() const {
    double sum = 0;
    for (int unit = 0; unit < units_; ++unit) {
        const Optimum& optimum = optimiser_[unit];
        for (const SoftConstraint& toll : optimum.penalty.constraints)
            sum -= toll.at(optimum.parameters).value;
    }
    return sum;
}

void BarrierSearch::settle_at(double log_wait_s, double slack_nats) {
    constexpr int most_rounds = 25;
    double last_likelihood = -HUGE_VAL;
    for (int round = 0; round < most_rounds; ++round) {
        on_round_();
        set_tolls(log_wait_s + lead_nats_);
        optimiser_.maximise_all(0.03);
        price_nats_ = std::clamp(tolls_paid(), price_nats_ / 2, price_nats_ * 2);
        const double share = advance(optimiser_.parameters(), stride_);
        if (share == 0) break;
        stride_ = std::min(1.5 * share, 1.);

        const double likelihood = optimiser_.result().log_likelihood();
        const double miss = this->log_wait_s() - log_wait_s;
        const double gain = std::abs(likelihood - last_likelihood) / price_nats_;
        if (std::abs(miss) < slack_nats && gain < slack_nats) return;
        if (gain < 1) lead_nats_ = std::max(lead_nats_ - 0.3 * std::clamp(miss, -2., 2.), 0.);
        last_likelihood = likelihood;
    }
    shrink_to(log_wait_s, slack_nats);
}

void BarrierSearch::shrink_to(double log_wait_s, double slack_nats) {
    constexpr int most_steps = 10;
    double nats_per_share = 200;  // a guess, until a step has shown it
    for (int step = 0; step < most_steps; ++step) {
        const double before = this->log_wait_s();
        if (before > log_wait_s - slack_nats) return;
        const double share =
            advance(constant_, std::min((log_wait_s - before) / nats_per_share, 0.2));
        if (share == 0) return;
        nats_per_share = std::max((this->log_wait_s() - before) / share, nats_per_share / 3);
    }
}

}  // namespace hawkesweep

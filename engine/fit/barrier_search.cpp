#include "fit/barrier_search.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace hawkesweep {
namespace {

constexpr std::size_t remembered_surveys = 12;

/// The weight of a survey's routes, over that of the next survey's.
constexpr double survey_fade = 0.75;

}  // namespace

BarrierSearch::BarrierSearch(Optimiser& optimiser, const Model& plain, theory::RouteSurvey& survey,
                             std::function<void()> on_round)
    : optimiser_(optimiser),
      survey_(survey),
      on_round_(std::move(on_round)),
      units_(plain.neurons()),
      here_(parameters()),
      price_nats_(2. * units_) {
    Eigen::MatrixXd goal = here_;
    for (int unit = 0; unit < units_; ++unit) {
        goal.col(unit) = optimiser_.design().parameters_of(plain, unit);
        optimiser_[unit].tolerance_nats = 0.03;  // the next round moves the optimum by more
    }
    if (advance(goal, 0.5) == 0) {
        throw std::runtime_error(
            "found no stable fit: a unit's mean rate is itself near the limit; try a smaller "
            "--dt-ms or --refractory-ms");
    }
}

Eigen::MatrixXd BarrierSearch::parameters() const {
    Eigen::MatrixXd result(optimiser_.design().parameters(), units_);
    for (int unit = 0; unit < units_; ++unit) result.col(unit) = optimiser_[unit].parameters;
    return result;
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
        for (std::size_t n = 0; n < earlier.size(); ++n) {
            double log_rate_hz = earlier[n].log_rate_hz;
            for (const theory::Lever& lever : earlier[n].levers) {
                log_rate_hz += lever.normal.dot(step.col(lever.neuron));
            }
            // An old path cannot be likelier than the likeliest.
            earlier[n].log_rate_hz = std::min(log_rate_hz, routes[n].log_rate_hz);
        }
    }
    surveys_.push_front(std::move(routes));
}

// Units are fitted apart, so a route's exp(Σ_units a·δθ) gives way to Σ_units s·exp(a·δθ/s), with
// shares s. By Jensen's inequality that is no less, and it has the same value and slope at δθ = 0.
void BarrierSearch::set_tolls(double log_wait_s) {
    for (int unit = 0; unit < units_; ++unit) optimiser_[unit].penalty.tolls.clear();
    double weight = price_nats_ * (1 - survey_fade) / (1 - std::pow(survey_fade, surveys_.size()));
    for (std::vector<theory::Route>& routes : surveys_) {
        for (std::size_t n = 0; n < routes.size(); ++n) {
            // The action grows faster than linearly, so a low one is raised in stages.
            const double excess =
                std::min(routes[n].log_rate_hz + log_wait_s, 2 + surveys_.front()[n].action / 2);
            const double toll_nats = weight * std::exp(excess);
            std::erase_if(routes[n].levers, [&](const theory::Lever& lever) {
                return lever.share < 0.1 && lever.share * toll_nats < 1e-3;
            });
            for (const theory::Lever& lever : routes[n].levers) {
                Eigen::VectorXd normal = lever.normal / lever.share;
                const double offset =
                    std::log(weight * lever.share) + excess - normal.dot(here_.col(lever.neuron));
                optimiser_[lever.neuron].penalty.tolls.push_back({std::move(normal), offset});
            }
        }
        weight *= survey_fade;
    }
}

double BarrierSearch::tolls_paid() const {
    double sum = 0;
    for (int unit = 0; unit < units_; ++unit) {
        const Optimum& optimum = optimiser_[unit];
        for (const Toll& toll : optimum.penalty.tolls) sum -= toll.at(optimum.parameters).value;
    }
    return sum;
}

void BarrierSearch::settle_at(double log_wait_s, double slack_nats) {
    constexpr int most_rounds = 25;
    double last_likelihood = -HUGE_VAL;
    for (int round = 0; round < most_rounds; ++round) {
        on_round_();
        set_tolls(log_wait_s);
        optimiser_.maximise_all();
        price_nats_ = std::clamp(tolls_paid(), price_nats_ / 2, price_nats_ * 2);
        const double share = advance(parameters(), stride_);
        if (share == 0) return;
        stride_ = std::min(1.5 * share, 1.);

        const double likelihood = optimiser_.result().log_likelihood();
        const bool landed = std::abs(this->log_wait_s() - log_wait_s) < slack_nats;
        if (landed && std::abs(likelihood - last_likelihood) < slack_nats * price_nats_) return;
        last_likelihood = likelihood;
    }
}

}  // namespace hawkesweep

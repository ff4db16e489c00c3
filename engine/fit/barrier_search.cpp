#include "fit/barrier_search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/threads.hpp"

namespace hawkesweep {
namespace {

/// The action grows faster than linearly, and the burst changes shape, so steps fall short.
double step_toward(double log_target_s, const theory::Escape& escape) {
    return std::clamp((log_target_s - escape.log_mean_time_s()) / 2, 1., 4.);
}

}  // namespace

theory::Escape quick_escape(const Model& model) {
    return theory::estimate_escape(Network(model), {.starts = 30});
}

BarrierSearch::BarrierSearch(Optimiser& optimiser, int threads, std::function<void()> on_step)
    : optimiser_(optimiser),
      threads_(threads),
      on_step_(std::move(on_step)),
      trail_{optimiser.model()} {}

std::vector<int> BarrierSearch::all_units() const {
    std::vector<int> units(trail_.back().neurons());
    std::iota(units.begin(), units.end(), 0);
    return units;
}

void BarrierSearch::add_wall(const Lever& lever, double nats) {
    const Eigen::VectorXd& theta = optimiser_[lever.unit].parameters;
    std::vector<Wall>& walls = optimiser_[lever.unit].penalty.walls;
    // Soft walls give a little, and one that takes over their load will give as much.
    double give = 0;
    for (const Wall& wall : walls) {
        const double likeness = wall.normal.normalized().dot(lever.normal.normalized());
        give += wall.excess(theta) * std::max(likeness, 0.);
    }
    walls.push_back({lever.normal, lever.normal.dot(theta) - give - lever.share * nats});
}

void BarrierSearch::refit(const std::vector<int>& units) {
    on_step_();
    optimiser_.maximise(units);
    trail_.push_back(optimiser_.model());
}

void BarrierSearch::raise_own_barriers(double log_target_s) {
    constexpr int most_steps = 15;
    std::vector<int> units = all_units();
    for (int step = 0; step < most_steps; ++step) {
        const Network network(trail_.back());
        parallel_for(std::ssize(units), threads_, [&](std::int64_t n) {
            const Model alone = isolated(units[n], optimiser_.design(), network);
            const theory::Escape escape = quick_escape(alone);
            if (escape.burst && escape.log_mean_time_s() < log_target_s) {
                add_wall(isolated_lever(*escape.burst, units[n], optimiser_.design(), alone),
                         step_toward(log_target_s, escape));
            } else {
                units[n] = -1;
            }
        });
        std::erase(units, -1);
        if (units.empty()) return;
        refit(units);
    }
}

bool BarrierSearch::raise_barrier(double log_target_s, int steps) {
    for (int step = 0;; ++step) {
        const theory::Escape escape = quick_escape(trail_.back());
        if (escape.burst) last_burst_ = escape.burst;
        if (escape.log_mean_time_s() >= log_target_s) return true;
        if (step == steps) return false;
        push_further(step_toward(log_target_s, escape));
    }
}

bool BarrierSearch::push_further(double nats) {
    if (!last_burst_) return false;
    std::vector<int> units;
    for (const Lever& lever : levers_on(*last_burst_, optimiser_.design(), trail_.back())) {
        add_wall(lever, nats);
        units.push_back(lever.unit);
    }
    refit(units);
    return true;
}

void BarrierSearch::raise_ridges(double own_factor, double cross_factor) {
    const auto raised = [](double ridge, double factor) {
        return factor > 1 ? std::max(factor * ridge, 1.) : ridge;
    };
    for (const int unit : all_units()) {
        Penalty& penalty = optimiser_[unit].penalty;
        penalty.set_ridges(raised(penalty.own_ridge(), own_factor),
                           raised(penalty.cross_ridge(), cross_factor));
    }
    refit(all_units());
}

}  // namespace hawkesweep

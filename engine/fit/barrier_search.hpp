#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "fit/optimiser.hpp"
#include "fit/runaway_routes.hpp"

namespace hawkesweep {

/// Moves a fit, step by step, toward models that take longer to run away, at the least cost in
/// likelihood. A step puts a wall across ESCAPE's likeliest burst, where its action would be a few
/// nats higher if it were linear in θ, and fits again.
class BarrierSearch {
public:
    /// `on_step` is called before each new fit.
    BarrierSearch(Optimiser& optimiser, int threads, std::function<void()> on_step);

    /// The models so far, from the plain fit to the current one.
    const std::vector<Model>& trail() const { return trail_; }

    /// Against each unit's runaway by its own filter alone. These are many and cheap to find, so
    /// a large network has them all dealt with at once.
    void raise_own_barriers(double log_target_s);

    /// Against any runaway. Returns whether ESCAPE's time reached the target within `steps`.
    bool raise_barrier(double log_target_s, int steps);

    /// One more step against the last burst seen. Returns false if there was none.
    bool push_further(double nats);

    /// For runaways that are too many to take one by one: larger ridges weaken all couplings.
    void raise_ridges(double own_factor, double cross_factor);

private:
    void add_wall(const Lever& lever, double nats);
    void refit(const std::vector<int>& units);
    std::vector<int> all_units() const;

    Optimiser& optimiser_;
    int threads_;
    std::function<void()> on_step_;
    std::vector<Model> trail_;
    std::optional<theory::Burst> last_burst_;
};

/// ESCAPE with as many starts as a search can afford.
theory::Escape quick_escape(const Model& model);

}  // namespace hawkesweep

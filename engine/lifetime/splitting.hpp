#pragma once

#include <deque>
#include <functional>
#include <vector>

#include "lifetime/branching.hpp"

namespace hawkesweep {

/// Rounds of splitting, between which the levels are learnt. A round's work is dealt to
/// realizations that have their own random streams, so the threads change nothing.
class Splitting {
public:
    /// Throws Stopped, as does run_round().
    Splitting(const Terrain& terrain, std::uint64_t seed, int threads, Effort& effort);

    /// The batches of a round: none if the effort was not enough to end them, or if `go_on`, which
    /// is asked now and then, said no. Then none can follow.
    std::vector<Batch> run_round(const std::function<bool()>& go_on);

    /// Sets the levels from the rounds so far, with none above `most_levels`.
    void learn(int most_levels);

private:
    bool finish_round(int lanes, Branching::Orders orders, const std::function<bool()>& go_on);

    const Terrain& terrain_;
    std::uint64_t seed_;
    int threads_;
    Effort& effort_;
    double first_effort_s_;
    Levels levels_;
    std::deque<Branching> lanes_;
};

}  // namespace hawkesweep

#pragma once

#include <optional>
#include <vector>

#include "escape/least_action.hpp"
#include "escape/settling.hpp"

/// A runaway starts with one neuron that draws others along, or with a group that rises together.
/// Rates and the limit are loads.
namespace hawkesweep::theory {

struct Leader {
    int neuron = 0;
    /// The neuron that then stays high. If none does, the route leads to the divergence rule
    /// itself.
    std::optional<int> held;
    double rough_action = 0;  ///< Enough to rank leaders by.
};

/// Counts meet the rule as soon as they explode, and a low limit is passed long before a high state
/// is reached. So neither needs a state to stay in.
bool goes_straight_to_rule(const Action& action, double limit);

/// What the deterministic trajectory does once some neurons have been raised for a memory.
struct Aftermath {
    Aftermath(const Settling& settled, const Vector& raised);

    Vector late;  ///< The mean loads in the end.
    double peak;  ///< The most that any neuron holds for a second.
};

/// The neurons whose bursts can lead to a runaway. If there are more than can be followed, the
/// likeliest come first.
std::vector<Leader> leaders_of(const Network& network, const Settling& settled,
                               const std::vector<Vector>& high_states, double limit);

/// Of a leader that has a neuron held.
Passage passage_of(const Leader& leader, const Settling& settled, double limit);

/// The likeliest path that a leader starts, with a quick climb.
Path path_of(const Leader& leader, const Settling& settled, double limit);

}  // namespace hawkesweep::theory

#pragma once

#include <array>

/// Every choice that ESCAPE makes; docs/methods/escape.md lists them too. None is fitted to times.
namespace hawkesweep::theory::escape_constants {

// The grid of a path. A memory is the length of the filters.

inline constexpr double neglected_filter_weight = 1e-3;  ///< Beyond the memory.
inline constexpr double steps_per_memory = 25;
inline constexpr double shortest_step_s = 0.002;
/// Steps are shortened until a full load adds at most this to the log rate within one of them...
inline constexpr double most_nats_within_step = 1.5;
inline constexpr double most_nats_within_count_step = 0.375;
/// ...but only up to this many in a memory, and to this many over all neurons.
inline constexpr double most_steps_per_memory = 200;
inline constexpr double most_loads_per_memory = 5000;

// The model along a path.

/// A mean count levels off where one step meets the divergence rule so many times over.
inline constexpr double most_count_over_rule = 4;
/// At the ceiling the hazard is infinite, so the spacing gain is taken at this load instead.
inline constexpr double highest_spaced_load = 0.99;
/// The prefactor, and a first look at a leader, take in so many neurons.
inline constexpr int neighbourhood_size = 4;

// The deterministic trajectory.

inline constexpr double settling_s = 2;  ///< It settles for this long and so many memories.
inline constexpr double settling_memories = 8;
/// It is taken to stay as it is once no load has changed by more than this share a step for a
/// memory.
inline constexpr double steady_change = 1e-5;
inline constexpr double restless_load = 0.05;   ///< With a larger SD, it is not steady.
inline constexpr double restless_windows = 30;  ///< It is then followed for so many seconds.
/// If that gives a wait in this range, it is followed for so many more.
inline constexpr std::array uncertain_waits_s{15.0, 1e5};
inline constexpr double further_restless_windows = 90;
inline constexpr double periodic_mismatch =
    0.05;  ///< A return within this share of its SD is a cycle.

// The search for routes.

inline constexpr double high_share = 0.8;  ///< A state above this share of the limit is high.
/// Shares of the limit to which all neurons are raised, if the map has no high state.
inline constexpr std::array raised_loads{0.1, 0.5, 1.0};
/// With no high state, a burst may still pass the limit if its aftermath holds this share of it.
inline constexpr double within_reach_share = 0.5;
inline constexpr double group_load = 0.1;  ///< The neurons of a group are above this load.
inline constexpr int most_groups = 16;
/// Below this share of the ceiling, a limit can be passed with no high state.
inline constexpr double low_limit_share = 0.5;
/// With no high state, a longer wait than e to this power, in seconds, is never.
inline constexpr double never_above_nats = 100;
inline constexpr int followed_leaders = 4;
inline constexpr double same_route_overlap = 0.8;  ///< Of the neurons' shares of the action.
inline constexpr double quick_climb_memories = 2;
inline constexpr double held_memories = 1.5;
/// Routes within so many nats, and this share, of the least action may climb more slowly...
inline constexpr double contender_nats = 3;
inline constexpr double contender_share = 0.2;
/// ...by this factor each time, while the action falls by this share and so many nats.
inline constexpr double slower_climb_factor = 3;
inline constexpr double slowest_climb_memories = 54;
inline constexpr double worthwhile_share = 0.1;
inline constexpr double worthwhile_nats = 0.5;
inline constexpr double descent_tolerance = 5e-3;  ///< See minimize().
inline constexpr int most_descent_steps = 400;
/// Bounds on the effort for large networks, by the loads in a path.
inline constexpr int large_path_loads = 8000;
inline constexpr int most_steps_for_large_path = 150;
inline constexpr int most_slow_path_loads = 25000;

// The time along a route.

inline constexpr double burst_share = 0.9;  ///< The burst is this middle share of the action.
inline constexpr double no_return_s =
    1.5;  ///< Past the point of no return, it is still high by then.
/// A burst to no high state has no barrier if it lasts this long, and costs this share of what it
/// would without filters.
inline constexpr double fluctuation_s = 0.5;
inline constexpr double fluctuation_share = 0.3;
/// The prefactor is taken where this share of the action is left, or failing that the second.
inline constexpr double share_left = 0.15;
inline constexpr double early_share_left = 0.4;
/// It starts this many memories before this share is spent.
inline constexpr double lead_memories = 0.5;
inline constexpr double onset_share = 0.01;
/// It takes in neurons that spend this share of what the leader does, up to so many loads, and
/// needs them to spend this share of the whole.
inline constexpr double involved_share = 0.005;
inline constexpr int most_hessian_loads = 600;
inline constexpr double least_covered_share = 0.5;

}  // namespace hawkesweep::theory::escape_constants

#pragma once

#include <cmath>
#include <optional>
#include <string_view>
#include <vector>

#include "hawkesweep/prediction.hpp"
#include "model/network.hpp"

/// The method ESCAPE: how soon a model runs away, from the least-action path. See
/// docs/methods/escape.md.
namespace hawkesweep::theory {

struct Portrait;

/// The map whose relaxed fixed points tell ESCAPE where a runaway could end.
inline constexpr std::string_view escape_map = "QRMF";

/// The likeliest way into the runaway.
struct Burst {
    int leader = 0;           ///< The neuron that does the most unlikely part.
    int runaway_neuron = 0;   ///< One that ends above the limit.
    double action = 0;        ///< Minus the log probability; 0 if the model gets there unaided.
    double onset_s = 0;       ///< When the unlikely part begins, on the path's clock.
    double duration_s = 0;    ///< How long it lasts. The model does the rest by itself.
    double spikes = 0;        ///< The leader's spikes in that time.
    double usual_spikes = 0;  ///< What it would fire in that time without a burst.
    double step_s = 0;
    std::vector<std::vector<double>> rates_hz;  ///< The whole path, as [neuron][step].
};

struct Escape {
    double log_wait_s = INFINITY;  ///< Of the mean wait for the burst: ∞ for never, −∞ for none.
    double delay_s = 0;            ///< From the burst's onset until the divergence rule is met.
    std::optional<Burst> burst;  ///< Absent for never.
    bool converged = true;       ///< If not, a likelier path may exist, and the time be too long.

    /// The natural logarithm of the mean time to divergence, which may itself overflow.
    double log_mean_time_s() const;

    /// Whether it is more likely than not that one of the realizations diverges.
    bool likely_within(int realizations, double duration_s) const;
};

/// Uses the settings' limit, and their starts to look for runaway states; 30 starts will do for
/// a few neurons. Throws InputError and Stopped.
Escape estimate_escape(const Network& network, const PredictionSettings& settings = {});

/// The same, given the relaxed portrait of escape_map.
Escape estimate_escape(const Network& network, const Portrait& portrait, double limit_hz);

}  // namespace hawkesweep::theory

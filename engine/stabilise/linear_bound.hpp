#pragma once

#include <optional>

#include "model/network.hpp"

namespace hawkesweep {

/// A proved lower bound on the log of the mean time until any neuron passes the limit, in seconds.
/// It comes from a linear Hawkes process that has every spike of the model and more, and is absent
/// if that process explodes. See docs/methods/stable-fit.md.
std::optional<double> proved_log_time_s(const Network& network, double limit_hz);

}  // namespace hawkesweep

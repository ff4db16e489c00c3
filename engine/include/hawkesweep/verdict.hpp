#pragma once

#include <cstdint>
#include <string_view>

#include "hawkesweep/api.hpp"
#include "hawkesweep/simulation.hpp"

namespace hawkesweep {

/// What simulation shows of a model. Stores hold these codes.
enum class Verdict : std::int8_t {
    unknown = 0,     ///< Only in a store, for a network that an earlier release computed.
    stays_calm = 1,  ///< None of the following.
    saturated = 2,   ///< So near the limit without feedback that the limit says nothing.
    locks_high = 3,  ///< Held far above its calm rate, but under the limit.
    runs_away = 4    ///< Feedback takes it past the limit.
};

HAWKESWEEP_API std::string_view to_string(Verdict verdict);

/// Simulates a model and judges it, as the command `check` does. Throws InputError.
HAWKESWEEP_API Verdict judge(const Model& model, const SimulationSettings& settings = {});

}  // namespace hawkesweep

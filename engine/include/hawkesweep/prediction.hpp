#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hawkesweep/api.hpp"
#include "hawkesweep/model.hpp"

namespace hawkesweep {

struct PredictionSettings {
    int starts = 1000;       ///< Random starts, beside the paper's fixed ones.
    std::uint64_t seed = 1;  ///< With network_id, keys the random starts.
    std::uint64_t network_id = 0;
    std::optional<double> limit_hz;  ///< The divergence limit; by default 0.9/refractory.
    int realizations = 20;           ///< With duration_s, the horizon that ESCAPE judges by.
    double duration_s = 80;
};

/// Which stable fixed points a method found (Gerhard et al. 2017). Stores hold these codes.
enum class Regime : std::int8_t {
    none = 0,
    stable = 1,    ///< Low ones only.
    fragile = 2,   ///< Both kinds.
    divergent = 3  ///< Only ones with a rate above the limit.
};

struct FixedPoint {
    std::vector<double> rates_hz;
    double spectral_radius = 0;
    bool stable = false;
    bool operator==(const FixedPoint&) const = default;
};

/// Where starts that did not converge ended up.
struct Orbit {
    int period = 0;  ///< In steps of the map; 0 if aperiodic.
    std::vector<double> min_rates_hz;
    std::vector<double> max_rates_hz;
    bool operator==(const Orbit&) const = default;
};

struct Prediction {
    std::string method;
    bool diverges = false;
    Regime regime = Regime::none;
    std::vector<FixedPoint> fixed_points;  ///< Stable ones first, each kind by rising top rate.
    std::vector<Orbit> orbits;
    std::optional<double> mean_time_s;  ///< ESCAPE only: time to divergence; infinite for never.
    bool operator==(const Prediction&) const = default;
};

/// Every method's name, in the order of the tables.
HAWKESWEEP_API const std::vector<std::string>& method_names();

HAWKESWEEP_API std::string_view to_string(Regime regime);

/// One prediction for each of `methods`, in that order. A prediction does not depend on which
/// others are asked for. A model's input is replaced by its mean drive. Throws InputError, also
/// for EME1 and QR unless the nonlinearity is exp.
HAWKESWEEP_API std::vector<Prediction> predict(const Model& model,
                                               const std::vector<std::string>& methods,
                                               const PredictionSettings& settings = {});

}  // namespace hawkesweep

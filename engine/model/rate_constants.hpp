#pragma once

#include <cmath>
#include <numbers>

#include "hawkesweep/model.hpp"

namespace hawkesweep {

/// φ·T for a time T, as the evaluators of rates-inl.hpp take it: a function of the drive to base 2,
/// x = u·log2(e) + offset.
struct RateConstants {
    RateConstants(const Nonlinearity& nonlinearity, double time_s)
        : kind(nonlinearity.kind),
          offset(kind == Nonlinearity::Kind::exp || kind == Nonlinearity::Kind::exp_linear
                     ? std::log2(time_s)
                     : 0),
          factor(static_cast<float>(nonlinearity.scale_hz * time_s *
                                    std::pow(std::numbers::ln2, nonlinearity.power))),
          power(static_cast<float>(nonlinearity.power)),
          knee(static_cast<float>(std::log2(nonlinearity.knee_hz * time_s))) {}

    double binary_drive(double drive) const { return drive * std::numbers::log2e + offset; }

    Nonlinearity::Kind kind;
    double offset;
    float factor;  ///< Of softplus and rectified.
    float power;
    float knee;  ///< The x at which exp_linear turns.
};

}  // namespace hawkesweep

#pragma once

#include <span>
#include <string>
#include <vector>

#include "hawkesweep/model.hpp"

// φ in double precision. rates-inl.hpp has it for vectors.
namespace hawkesweep {

inline bool is_exp(const Nonlinearity& nonlinearity) {
    return nonlinearity.kind == Nonlinearity::Kind::exp;
}

/// φ(u).
double rate_hz(const Nonlinearity& nonlinearity, double drive);

/// ln φ(u), which stays finite where φ only underflows; −∞ where φ is 0.
double log_rate_hz(const Nonlinearity& nonlinearity, double drive);

struct RateDerivatives {
    double rate_hz;       ///< φ
    double slope_hz;      ///< φ′
    double curvature_hz;  ///< φ″, without the impulse at a corner.
};
RateDerivatives rate_derivatives(const Nonlinearity& nonlinearity, double drive);

/// φ⁻¹ of a rate, given by its logarithm. Where φ is exp, it is that very number.
double drive_for_log_rate(const Nonlinearity& nonlinearity, double log_rate_hz);

/// In the order of Nonlinearity::Kind.
const std::vector<std::string>& nonlinearity_names();

struct NonlinearityParameter {
    const char* key;
    double Nonlinearity::*value;
    double least;
    double most;
    bool required = false;
};
std::span<const NonlinearityParameter> parameters_of(Nonlinearity::Kind kind);

/// Throws InputError if a parameter is out of range.
void validate(const Nonlinearity& nonlinearity);

}  // namespace hawkesweep

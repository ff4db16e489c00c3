#pragma once

#include <optional>

#include "escape/least_action.hpp"

namespace hawkesweep::theory {

/// ln A, where a network follows a least-action path or one near it at the rate A·e^(−S):
///
///     A = Ṡ / (2π·√(2·ΔS·D)),    D = det H · aᵀH⁻¹a
///
/// The path is cut near the barrier, where it spends action at the rate Ṡ and has ΔS left to spend.
/// H is the Hessian of the action up to there and a its gradient, with counts in units of their
/// standard deviation. 1/√(2π·D) is the Gaussian integral over the paths that get as far, and the
/// rest is Kramers's flux over a parabolic barrier.
///
/// Absent if the path is not a clear minimum, or is too long or spread over too many neurons.
std::optional<double> log_prefactor_hz(const Action& action, const Matrix& history,
                                       const Path& path);

}  // namespace hawkesweep::theory

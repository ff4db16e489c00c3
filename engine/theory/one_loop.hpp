#pragma once

#include "hawkesweep/prediction.hpp"
#include "theory/filter_spectra.hpp"

namespace hawkesweep::theory {

/// The one-loop correction around any rates q (Todorov and Truccolo 2019, eqs. 3 and 8; Ocker et
/// al. 2017). With the uncapped gain g = φ′(u) and the vertex v = φ″(u) at u = bias + W·q:
///
///     Δ(ω) = (I − diag(g)·H(ω))⁻¹          M_jk = (1/2π)·∫ |(H·Δ)_jk|² dω
///     r_1  = Δ(0)·½·diag(v)·M·q            Γ_1  = ½·diag(v)·M·diag(g)·W
///
/// The network must outlive it.
class OneLoop {
public:
    explicit OneLoop(const Network& network, std::optional<double> limit_hz = {});

    /// Neither part is finite where Δ has a pole on the grid of frequencies.
    struct Correction {
        Vector rates_hz;   ///< r_1
        Matrix stability;  ///< Γ_1
    };
    Correction around(const Vector& rates_hz);

    /// q + r_1 clipped to [0, cap], and the spectral radius of Ψ + Γ_1.
    FixedPoint corrected(const Vector& rates_hz, const Matrix& stability);

    /// Ψ = diag(g)·W, the stability matrix of the mean field without its cap.
    Matrix mean_field_stability(const Vector& rates_hz) const;

private:
    struct Gain {
        Vector slope_hz;              ///< g
        Vector bend;                  ///< v/g
        std::vector<int> responding;  ///< The neurons whose gain counts.
        std::vector<int> firing;      ///< Those, and then any others whose spikes count.
    };

    std::optional<FixedPoint> plainly_unstable(const Vector& rates_hz, const Matrix& stability);
    FixedPoint apply(const Correction& correction, const Vector& rates_hz,
                     const Matrix& stability) const;
    /// With the neurons whose gain or rate is below `silent_hz` left out of M.
    Gain gain(const Vector& rates_hz, double silent_hz = 0) const;
    Matrix power_sum(const Gain& gain, int points, int first, int stride);
    Correction correction(const Vector& rates_hz, const Gain& gain, const Matrix& power) const;

    const Network& network_;
    double cap_hz_;
    int coarsest_points_;  ///< The smallest grid of frequencies that resolves every lag.
    Matrix weights_;
    FilterSpectra spectra_;
};

}  // namespace hawkesweep::theory

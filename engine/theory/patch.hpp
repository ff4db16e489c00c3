#pragma once

#include <array>

namespace hawkesweep::theory {

/// Starts that near the same state crowd into a small box of drives and rates. There, Chebyshev
/// polynomials through a few values of a neuron's mean wait give all the others.
class Patch {
public:
    static constexpr int side = 8, nodes = side * side;

    /// The box around these states.
    Patch(const float* drives, const float* rates_hz, int count);

    /// How far a log hazard can vary within it.
    float extent(float most_earlier_s) const {
        return 2 * (drive_.half_width + rate_hz_.half_width * most_earlier_s);
    }

    void place_nodes(float* drives, float* rates_hz) const;

    /// From the waits at the nodes. False if the polynomials cannot give five digits.
    bool fit(const float* waits);

    /// Replaces each drive with the wait. Both arrays must be padded to a multiple of sketch_batch.
    void interpolate(float* drives, const float* rates_hz, int count) const;

    struct Range {
        float middle, half_width;
    };

private:
    Range drive_, rate_hz_;
    std::array<float, nodes> coefficients_{};  ///< Of log2(1 + wait), as [degree in r][in u].
};

}  // namespace hawkesweep::theory

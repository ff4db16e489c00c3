#pragma once

#include "hawkesweep/model.hpp"
#include "theory/linear_algebra.hpp"

namespace hawkesweep::theory {

/// ln φ, through which the maps and ESCAPE see the nonlinearity. Where φ is exp, it changes
/// nothing.
class LogRate {
public:
    explicit LogRate(const Nonlinearity& nonlinearity) : nonlinearity_(nonlinearity) {}

    /// With the corner of `rectified` rounded, so that every spike has a finite, smooth cost.
    static LogRate smoothed(const Nonlinearity& nonlinearity);

    const Nonlinearity& nonlinearity() const { return nonlinearity_; }

    double at(double drive) const;
    double drive_for(double log_rate_hz) const;

    /// Replaces each drive u with ln φ(u), which is very low but finite where φ is 0.
    void apply(Eigen::Ref<Vector> drives) const;

    /// The same, and sets `slopes` to φ′/φ.
    void apply(Eigen::Ref<Vector> drives, Eigen::Ref<Vector> slopes) const;

    /// φ′/φ at a calm rate: what a unit of drive is worth, whatever the scale of φ.
    double steepness() const;

private:
    Nonlinearity nonlinearity_;
    double sharpness_ = 1;  ///< φ(u) is nonlinearity_ at sharpness·u.
};

}  // namespace hawkesweep::theory

#pragma once

#include <algorithm>
#include <cmath>

#include "hawkesweep/model.hpp"

namespace hawkesweep {

/// A concave function at one point, with its first derivative and minus its second.
struct Taylor {
    double value = 0;
    double slope = 0;
    double curvature = 0;

    Taylor& operator+=(const Taylor& other) {
        value += other.value;
        slope += other.slope;
        curvature += other.curvature;
        return *this;
    }
};

// The log-probability of a binary bin as a function of log(λ·dt), where P(spike) = 1 − exp(−λ·dt).

/// No optimum comes near this drive; the cap keeps a wild trial step finite.
inline constexpr double max_drive = 40;

inline Taylor log_p_silence(double drive) {
    const double hazard = std::exp(std::min(drive, max_drive));
    return {-hazard, -hazard, hazard};
}

inline Taylor log_p_spike(double drive) {
    const double hazard = std::exp(std::min(drive, max_drive));
    if (hazard < 0.05) {  // the usual case, where the series is exact to 1e-13, and quicker
        const double square = hazard * hazard;
        return {drive - hazard / 2 + square * (1. / 24 - square * (1. / 2880 - square / 181440)),
                1 - hazard / 2 + square * (1. / 12 - square * (1. / 720 - square / 30240)),
                hazard / 2 - square * (1. / 6 - square * (1. / 180 - square / 5040))};
    }
    const double p_silence = std::exp(-hazard);
    const double odds = hazard / (1 - p_silence);
    return {std::log(1 - p_silence), odds * p_silence, odds * p_silence * (odds - 1)};
}

/// The log-probability of one bin as a function of its drive θ·x, for any nonlinearity and kind of
/// count. The drive is u, but for exp it is u + log dt, the log of the hazard λ·dt.
class Likelihood {
public:
    /// With a `corner_width` ε, a rectifier's max(0, u) gives way to the smooth ε·log(1 + e^(u/ε)).
    explicit Likelihood(const ModelForm& form, double corner_width = 0);

    const Nonlinearity& nonlinearity() const { return nonlinearity_; }
    bool has_counts() const { return has_counts_; }
    double dt_s() const { return dt_s_; }
    double corner_width() const { return corner_width_; }

    /// The drive minus u.
    double drive_offset() const { return is_exp_ ? std::log(dt_s_) : 0; }

    /// log(λ·dt).
    Taylor log_hazard(double drive) const {
        return is_exp_ ? Taylor{drive, 1, 0} : curved_log_hazard(drive);
    }

    /// λ·dt, with a sharp corner.
    double hazard(double drive) const;

    Taylor of_silence(double drive) const {
        return is_exp_ ? log_p_silence(drive) : of_count(0, drive);
    }

    Taylor of_spikes(int count, double drive) const {
        return is_exp_ && !has_counts_ ? log_p_spike(drive) : of_count(count, drive);
    }

    /// The drive of a constant rate that gives `spikes` in `bins` on average.
    double constant_drive(double spikes, double bins) const;

private:
    Taylor curved_log_hazard(double drive) const;
    Taylor of_count(int count, double drive) const;

    Nonlinearity nonlinearity_;
    bool is_exp_;
    bool has_counts_;
    double dt_s_;
    double corner_width_;
};

}  // namespace hawkesweep

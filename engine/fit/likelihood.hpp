#pragma once

#include <algorithm>
#include <array>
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
    if (hazard < 0.7) {  // the usual case, where the series is exact to 1e-12, and quicker
        // The slope is h/(e^h − 1) = 1 − h/2 + Σ B_n·h^n/n!, with Bernoulli's numbers.
        constexpr std::array terms{1. / 12,       -1. / 720,     1. / 30240,
                                   -1. / 1209600, 1. / 47900160, -691. / 1307674368000};
        Taylor sum{drive - hazard / 2, 1 - hazard / 2, hazard / 2};
        double power = 1;
#pragma GCC unroll 6
        for (int k = 0; k < 6; ++k) {
            const int n = 2 * k + 2;
            power *= hazard * hazard;
            sum += {terms[k] / n * power, terms[k] * power, -terms[k] * n * power};
        }
        return sum;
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

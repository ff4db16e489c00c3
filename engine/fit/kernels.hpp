#pragma once

#include <array>
#include <bitset>
#include <vector>

#include "fit/likelihood.hpp"

/// The fit's vectorised loops. They work on a batch of units, one in each lane.
namespace hawkesweep::fit_kernels {

inline constexpr int lanes = 16;

struct alignas(64) Lanes {
    float lane[lanes] = {};

    float& operator[](int index) { return lane[index]; }
    float operator[](int index) const { return lane[index]; }
};

/// The lanes whose results are wanted. A vector that holds none of them is passed over.
using LaneSet = std::bitset<lanes>;
inline constexpr LaneSet all_lanes{~0ULL};

/// A drive that takes a bin out of every sum: no step moves it, and its hazard is zero.
inline constexpr float excluded_drive = -1e30F;

inline constexpr int max_stages = 8;

/// One basis function as a linear filter, nonzero at `taps.size()` lags from `first_lag`.
///
/// A polynomial times an exponential has a recursion that costs far less than its taps. With
/// input u, and y_0 the output:
///
///     y_q[n] = pole·y_q[n−1] + y_{q+1}[n−1] + enter_q·u[n − first_lag] − leave_q·u[n − end_lag]
///
/// where end_lag is the first past the taps.
struct BasisFilter {
    int first_lag = 1;
    std::vector<float> taps;
    int stages = 0;    ///< 0 where there is no recursion.
    bool cut = false;  ///< Whether a tail remains at end_lag, to be taken out by `leave`.
    float pole = 0;
    std::array<float, max_stages> enter{};
    std::array<float, max_stages> leave{};
};

struct Event {
    int bin;
    int unit;
};

/// What a convolution is made of.
struct Plan {
    /// Handled at a time, so that one vector's buffers stay in the first-level cache.
    static constexpr int bins_per_chunk = 32;

    int bins = 0;
    int lags = 0;
    int units = 0;
    std::vector<Event> events;              ///< In order of time.
    std::vector<std::size_t> first_events;  ///< Of each chunk, and then their number.
    std::vector<BasisFilter> filters;
};

/// drives[n] = Σ_p parameters[p]·x_p[n]. `drives` has lags + 1 zeros past the last bin.
void convolve(const Plan& plan, const Lanes* parameters, Lanes* drives, LaneSet wanted);

/// sums[p·lanes + lane] = Σ_n weights[n]·x_p[n]. `weights` has lags + 1 zeros past the last bin.
void correlate(const Plan& plan, const Lanes* weights, double* sums, LaneSet wanted);

/// Σ_n Likelihood::of_silence(drives[n] + α·steps[n]) as a function of α. Here and below, a
/// rectifier must have a corner of some width.
std::array<Taylor, lanes> silence_along(const Likelihood& likelihood, int bins, const Lanes* drives,
                                        const Lanes* steps, const Lanes& alpha,
                                        LaneSet wanted = all_lanes);

/// Adds α·steps to the drives, and replaces `steps` by the slope of Likelihood::of_silence
/// there. Returns the sums of its values.
std::array<double, lanes> advance_silence(const Likelihood& likelihood, int bins, Lanes* drives,
                                          Lanes* steps, const Lanes& alpha,
                                          LaneSet wanted = all_lanes);

}  // namespace hawkesweep::fit_kernels

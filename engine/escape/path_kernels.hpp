#pragma once

/// The vectorised loops behind the action. Its equation is in action.hpp.
namespace hawkesweep::theory {

/// Arrays that these kernels read or write hold a multiple of this many steps.
inline constexpr int step_block = 32;

/// The least such multiple that holds `steps`.
constexpr int in_whole_blocks(int steps) {
    return (steps + step_block - 1) / step_block * step_block;
}

/// output[t] += Σ_l taps[l]·input[t + direction·l] for t < steps and l < count.
void add_filtered(const double* taps, int count, const double* input, int direction, int steps,
                  double* output);

/// Above this log hazard of a bin, where a spike is 99% certain, the hazard grows linearly. The
/// cost of staying silent would otherwise be too steep for any optimiser.
inline constexpr double tempered_above = 1.5;

/// The Kullback-Leibler cost of one bin at a rate of load[t] × the ceiling, when the log hazard of
/// an open bin is log_hazard[t], and its derivatives by both.
void bin_costs(const double* load, const double* log_hazard, int steps, int refractory_bins,
               double* cost, double* by_load, double* by_log_hazard);

/// The same for counts, y·ln(y/m) − y + m, where y is load[t] × `unit_spikes`. The model's mean m
/// levels off at `most_spikes`, as m/√(1 + (m/most)²), since any more is a runaway all the same.
void count_costs(const double* load, const double* log_mean, int steps, double unit_spikes,
                 double most_spikes, double* cost, double* by_load, double* by_log_mean);

}  // namespace hawkesweep::theory

#pragma once

#include "simulate/kernels/table.hpp"

namespace hawkesweep::kernels {

/// The slots after a spike, laid out as rows of whole bins, so that a column belongs to one neuron.
struct OutlookRows {
    const float* drive;      ///< Σ η. A block past the last row must be readable, here and below.
    const float* baselines;  ///< Those of the first row.
    int baseline_stride;     ///< From one row's baselines to the next's.
    int rows;
    int width;
};

/// A blocked slot counts as this drive, to base 2.
inline constexpr float least_ranked_drive = -16;
/// A higher hazard counts as this, or as 1 for binary spikes.
inline constexpr float most_ranked_count = 16;

/// For each column, the sum of the drives and that of the hazards, which are exact enough for a
/// ranking. It writes whole blocks.
void sum_columns(const Baselines& baselines, const OutlookRows& rows, float* drives,
                 float* hazards);

}  // namespace hawkesweep::kernels

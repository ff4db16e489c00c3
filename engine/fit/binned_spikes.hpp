#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "model/lag_grid.hpp"
#include "spikes/recording.hpp"

namespace hawkesweep {

/// The bins from `begin` up to, but without, `end`.
struct BinRange {
    int begin = 0;
    int end = 0;
    bool operator==(const BinRange&) const = default;
};

/// In order, without overlap.
using BinRanges = std::vector<BinRange>;

std::int64_t count_bins(const BinRanges& ranges);

/// Bins spread evenly but without a period, which a periodic stimulus could lock onto.
std::vector<int> sample_bins(const BinRanges& ranges, int count);

/// One observation interval on the grid.
struct Stretch {
    BinRange bins;
    double start_s = 0;  ///< On the recording's clock.
    double event_s = 0;  ///< That of its trial, or else its start.
};

/// The bins that count in one unit's likelihood: those that are scored and not blocked.
struct Outcomes {
    std::vector<int> spikes;  ///< The bins with any.
    std::vector<int> counts;  ///< How many each of those holds.
    BinRanges silences;

    std::int64_t spike_count() const;
    std::vector<int> bin_of_each_spike() const;
    std::int64_t bins() const { return std::ssize(spikes) + count_bins(silences); }
};

/// Spike trains on a model's time grid. The observation intervals lie end to end. The first L bins
/// of each serve as history only, so no scored bin looks back across a gap.
struct BinnedSpikes {
    LagGrid grid;
    int bins = 0;
    std::vector<Stretch> stretches;
    BinRanges scored;  ///< One for each stretch.
    std::vector<std::string> ids;
    /// For each unit, the bin of each spike, rising. With Poisson counts a bin may repeat.
    std::vector<std::vector<int>> trains;

    std::int64_t unobserved_spikes = 0;  ///< In no bin.
    std::int64_t merged_spikes = 0;      ///< In a bin that already had one.
    std::int64_t blocked_spikes = 0;     ///< Scored, but within the refractory period.
    std::int64_t short_intervals = 0;    ///< Left out, as no longer than the history.

    int units() const { return static_cast<int>(trains.size()); }
    double scored_s() const;
    Outcomes outcomes(int unit) const { return outcomes(unit, scored); }

    /// The same within some of the scored bins.
    Outcomes outcomes(int unit, const BinRanges& ranges) const;

    /// The four counts above as sentences for the user.
    std::vector<std::string> notes() const;
};

/// Bins the units at those places in `recording.units`, up to `max_duration_s` of observed time.
/// The bins do not depend on which units are chosen. Throws InputError.
BinnedSpikes bin_spikes(const Recording& recording, const std::vector<int>& units,
                        const ModelForm& form, std::optional<double> max_duration_s = {});

/// Those of `units` with at least `min_spikes` spikes that count in the likelihood.
std::vector<int> active_units(const Recording& recording, const std::vector<int>& units,
                              std::int64_t min_spikes, const ModelForm& form,
                              std::optional<double> max_duration_s = {});

}  // namespace hawkesweep

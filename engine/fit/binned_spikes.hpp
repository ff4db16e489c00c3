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

/// The bins that count in one unit's likelihood: those that are scored and not blocked.
struct Outcomes {
    std::vector<int> spikes;
    std::vector<BinRange> silences;

    std::int64_t bins() const;
};

/// Spike trains on a model's time grid. The observation intervals lie end to end. The first L bins
/// of each serve as history only, so no scored bin looks back across a gap.
struct BinnedSpikes {
    LagGrid grid;
    int bins = 0;
    std::vector<BinRange> scored;
    std::vector<std::string> ids;
    std::vector<std::vector<int>> trains;  ///< For each unit, the bins with a spike, rising.

    std::int64_t unobserved_spikes = 0;  ///< In no bin.
    std::int64_t merged_spikes = 0;      ///< In a bin that already had one.
    std::int64_t blocked_spikes = 0;     ///< Scored, but within the refractory period.
    std::int64_t short_intervals = 0;    ///< Left out, as no longer than the history.

    int units() const { return static_cast<int>(trains.size()); }
    double scored_s() const;
    Outcomes outcomes(int unit) const;

    /// The four counts above as sentences for the user.
    std::vector<std::string> notes() const;
};

/// From the first to the last spike of any unit. Throws InputError if there is none.
Interval spike_span(const Recording& recording);

/// Bins the units at those places in `recording.units`, up to `max_duration_s` of observed time.
/// The bins do not depend on which units are chosen. Throws InputError.
BinnedSpikes bin_spikes(const Recording& recording, const std::vector<int>& units,
                        const ModelForm& form, std::optional<double> max_duration_s = {});

/// The places of the units with these ids, or of all units if there are no ids, in the recording's
/// order. Throws InputError.
std::vector<int> find_units(const Recording& recording, const std::vector<std::string>& ids);

/// Those of `units` with at least `min_spikes` spikes that count in the likelihood.
std::vector<int> active_units(const Recording& recording, const std::vector<int>& units,
                              std::int64_t min_spikes, const ModelForm& form,
                              std::optional<double> max_duration_s = {});

}  // namespace hawkesweep

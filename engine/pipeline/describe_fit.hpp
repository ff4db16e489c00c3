#pragma once

#include <string>
#include <vector>

#include "fit/behaviour.hpp"
#include "fit/estimate.hpp"
#include "pipeline/report.hpp"
#include "stabilise/stable_fit.hpp"

// The parts of the reports of `fit` and `score`. docs/reference/fit.md lists their keys.
namespace hawkesweep {

/// Collects a report's notes, and hands each to the observer.
class Notes {
public:
    explicit Notes(const Observer& observer) : observer_(observer) {}

    void add(std::string note);
    void add(std::vector<std::string> notes);
    const std::vector<std::string>& all() const { return notes_; }

private:
    const Observer& observer_;
    std::vector<std::string> notes_;
};

/// The keys that say what was read, with `settings` among them.
FitReport describe_source(const Recording& recording, const BinnedSpikes& spikes,
                          const Provenance& provenance, FitReport settings);

/// The totals, and under `units` each unit's goodness of fit.
FitReport describe_score(const Fit& fit, const BinnedSpikes& spikes);

/// The same, with the penalties, the convergence and the held-out score.
FitReport describe_fit(const Fit& fit, const BinnedSpikes& spikes);

FitReport describe_candidates(const std::vector<Candidate>& candidates);

/// What `--stable` changed and how it was confirmed.
FitReport describe_stabilising(const StableFit& stable, const BinnedSpikes& spikes,
                               double horizon_s);

FitReport describe_behaviour(const BinnedSpikes& recorded, const FreeRun& run);

/// Sentences on whatever the user should not overlook.
std::vector<std::string> score_notes(const Fit& fit);
std::vector<std::string> fit_notes(const Fit& fit, std::optional<double> ridge);

}  // namespace hawkesweep

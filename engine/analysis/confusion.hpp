#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "store/store.hpp"

namespace hawkesweep {

/// A fraction with its 95% Wilson score interval.
struct Proportion {
    double value = 0;
    double low = 0;
    double high = 0;
};

/// Nothing if there were no trials.
std::optional<Proportion> wilson_interval(std::int64_t successes, std::int64_t trials);

/// One method against simulation, where a positive is a network that diverges.
struct Confusion {
    std::string method;
    std::int64_t tp = 0;
    std::int64_t fn = 0;
    std::int64_t fp = 0;
    std::int64_t tn = 0;

    std::optional<Proportion> sensitivity() const { return wilson_interval(tp, tp + fn); }
    std::optional<Proportion> specificity() const { return wilson_interval(tn, tn + fp); }
};

/// What counts as a map's prediction of divergence, beyond the paper's stable point above the
/// limit.
struct ScoringRule {
    bool orbits_diverge = false;
    bool no_stable_point_diverges = false;
};

/// One sweep's column of the paper's Table 1, from the networks that are done.
struct ConfusionTable {
    std::string name;
    StoreCounts counts;
    std::int64_t diverged = 0;
    ScoringRule rule;
    std::vector<Confusion> methods;
    std::optional<Published> published;
};

ConfusionTable confusion_table(const Store& store, ScoringRule rule = {});

}  // namespace hawkesweep

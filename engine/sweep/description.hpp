#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "hawkesweep/model.hpp"
#include "sweep/result.hpp"

namespace hawkesweep {

/// Figures from the literature, which tables print beside ours.
struct Published {
    struct Score {
        std::optional<double> sensitivity;  ///< Fractions.
        std::optional<double> specificity;
    };
    std::string source;
    std::optional<std::int64_t> networks;
    std::optional<std::int64_t> diverged;
    std::map<std::string, Score> methods;
};

/// A sweep as plain data: all that a store needs to know about it.
struct SweepDescription {
    std::string name;
    std::string kind;  ///< Of its networks: random, grid, files or fitted.
    std::uint64_t seed = 1;
    ModelForm form;
    bool forms_differ = false;          ///< Networks may have a nonlinearity of their own.
    bool has_input = false;             ///< Some or all of them do.
    std::optional<Input> shared_input;  ///< Only its values, which need no copy for each network.
    int neurons = 0;
    std::int64_t count = 0;
    /// Runs of this many ids, from 0, share work (one fit), so one worker should take each run.
    std::int64_t group_size = 1;
    int realizations = 0;
    double duration_s = 0;
    double limit_hz = 0;
    std::vector<std::string> methods;
    std::vector<ExtraColumn> extra_columns;
    std::optional<Published> published;
    /// What was dropped or assumed in reading the inputs, for the user. A store does not keep it.
    std::vector<std::string> notes;

    /// The sweep file with the overrides applied.
    std::string resolved_yaml;
    /// Every setting that decides a network's result, by dotted key, in one spelling. A store can
    /// be resumed only if these and the checksums agree. `methods`, the name and the published
    /// figures are not among them; nor is `networks.count`, where more networks leave the first
    /// ones as they are.
    std::map<std::string, std::string> identity;
    /// Of each input file, by its path as the sweep file writes it.
    std::map<std::string, std::string> input_checksums;
};

}  // namespace hawkesweep

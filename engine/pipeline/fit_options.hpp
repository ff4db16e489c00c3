#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "fit/covariates.hpp"

namespace hawkesweep {

/// The options of `fit`, by their names and with their defaults. See docs/reference/fit.md.
struct FitOptions {
    std::optional<double> dt_ms;          ///< 2, or the width of binned data.
    std::optional<double> refractory_ms;  ///< 2, rounded up to whole bins; 0 for counts.
    std::optional<double> history_ms;     ///< 200, and at least a bin.
    std::string basis = "erlang";         ///< A kind's name, or YAML as in a model file.
    std::string nonlinearity = "exp";     ///< The same, or "auto".
    std::optional<std::string> counts;    ///< "binary"; "poisson" for binned data.
    std::optional<double> ridge;          ///< Absent for `auto`.
    std::optional<double> cross_ridge;    ///< As ridge.

    std::int64_t min_spikes = 0;
    std::optional<double> max_duration_s;

    std::optional<SampledSignals> input;
    std::optional<double> input_history_ms;  ///< As history_ms.
    std::optional<double> input_frame_ms;    ///< The input's own spacing, in whole bins.
    std::optional<std::string> input_clock;  ///< "recording"; "trial" if each has its own clock.
    std::optional<double> trial_baseline_ms;

    bool stable = false;
    std::optional<double> horizon_s;
    std::optional<double> limit_hz;

    bool quick = false;  ///< Leaves out the free run, and with a given ridge the held-out score.
    std::uint64_t seed = 1;
    std::optional<int> threads;  ///< All cores.

    bool chooses_nonlinearity() const { return nonlinearity == "auto"; }
};

/// Throws an InputError that names the option at fault, if that can be known without the spikes.
void validate(const FitOptions& options);

/// The form that the options and their defaults give, with exp for `auto`. It may be invalid.
/// `bin_width_ms` is that of binned data.
ModelForm form_of(const FitOptions& options, std::optional<double> bin_width_ms);

/// Throws InputError unless a recording can be put in a form's bins.
void require_compatible_bins(const Recording& recording, const ModelForm& form);

/// From "recording" or "trial"; by default, whichever the recording's times count from. Throws
/// InputError.
InputClock input_clock_of(const std::optional<std::string>& name, const Recording& recording);

/// Those that the options ask for, if any. Throws InputError.
std::optional<Covariates> covariates_of(const FitOptions& options, const Recording& recording,
                                        const BinnedSpikes& spikes,
                                        std::vector<std::string>& notes);

/// Reads a table with a column of times and one for each signal. Throws InputError.
SampledSignals read_signals(const std::filesystem::path& path);

/// From a number as text, or "auto". Throws InputError.
std::optional<double> ridge_from(const std::string& option);

/// All cores by default. Throws InputError.
int threads_from(std::optional<int> option);

}  // namespace hawkesweep

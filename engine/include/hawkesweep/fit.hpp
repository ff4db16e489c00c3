#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "hawkesweep/api.hpp"
#include "hawkesweep/model.hpp"

namespace hawkesweep {

/// What was recorded.
struct SpikeTrains {
    std::vector<std::vector<double>> times_s;  ///< [unit][spike]; unit i becomes neuron i.
    /// The start and stop of each observed stretch. Empty: from the first spike to the last.
    std::vector<std::array<double, 2>> intervals_s{};
    /// Covariates, if any, on the spikes' clock. Each sample holds until the next.
    std::vector<double> input_times_s{};
    std::vector<double> input_values{};  ///< [sample][signal], row-major.
};

/// The options of the command `fit`, with its defaults.
struct FittingSettings {
    ModelForm form{};
    bool choose_nonlinearity = false;          ///< On held-out spikes, in the place of the form's.
    std::optional<double> ridge{};             ///< By default, chosen from the data.
    std::optional<double> input_history_ms{};  ///< By default, the form's history.
    bool stable = false;                       ///< The best model that lasts.
    std::optional<double> horizon_s{};         ///< Its least mean time to divergence.
    std::optional<double> limit_hz{};          ///< The rate that counts as a divergence for it.
    std::uint64_t seed = 1;
    std::optional<int> threads{};  ///< By default, all cores.
};

/// How well a model predicts some spikes. What cannot be reckoned is NaN.
struct ModelScore {
    double log_likelihood = 0;
    double bits_per_spike = 0;       ///< Gained over a constant rate.
    std::vector<std::string> notes;  ///< What the user should not overlook, as sentences.
    std::string json;                ///< The whole report, as `--json` prints it.
};

struct FitResult {
    Model model;
    ModelScore score;  ///< On the spikes that it was fitted to.
    double held_out_bits_per_spike = 0;
};

/// Throws InputError, Stopped, and std::runtime_error if it finds no stable model.
HAWKESWEEP_API FitResult fit(const SpikeTrains& spikes, const FittingSettings& settings = {});

/// Over the bins that `fit` would score. Throws InputError and Stopped.
HAWKESWEEP_API ModelScore score(const Model& model, const SpikeTrains& spikes);

}  // namespace hawkesweep

#pragma once

#include <filesystem>
#include <optional>
#include <variant>
#include <vector>

#include "hawkesweep/api.hpp"
#include "hawkesweep/errors.hpp"

namespace hawkesweep {

/// β_k(t) = exp(−t/τ_k).
struct ExponentialBasis {
    std::vector<double> tau_ms;
    bool operator==(const ExponentialBasis&) const = default;
};

/// β_k(t) ∝ u^m_k · exp(−α_k·u) with u = t − s_k ≥ 0, scaled to a peak of 1.
/// With all three lists empty: the default ten, shifted by the refractory period.
struct ErlangBasis {
    std::vector<double> shift_ms;
    std::vector<double> order;
    std::vector<double> rate_per_ms;
    bool operator==(const ErlangBasis&) const = default;
};

/// Raised cosines with peaks evenly spaced in log(t + offset) (Pillow et al. 2008).
struct RaisedCosineBasis {
    int count = 0;
    double first_peak_ms = 0;
    double last_peak_ms = 0;
    double offset_ms = 0;
    bool operator==(const RaisedCosineBasis&) const = default;
};

/// One coefficient for each lag, so that the coupling is the filter itself.
struct LagBasis {
    bool operator==(const LagBasis&) const = default;
};

using Basis = std::variant<ExponentialBasis, ErlangBasis, RaisedCosineBasis, LagBasis>;

/// φ, which turns the drive u into a rate in spikes/s.
struct Nonlinearity {
    enum class Kind {
        exp,        ///< e^u
        softplus,   ///< scale·log(1 + e^u)^power
        rectified,  ///< scale·max(0, u)^power
        exp_linear  ///< e^u up to the knee, then knee·(1 + u − ln knee)
    };
    Kind kind = Kind::exp;
    double scale_hz = 1;
    double power = 1;
    double knee_hz = 1;
    bool operator==(const Nonlinearity&) const = default;
};

/// What a bin holds.
enum class Counts {
    binary,  ///< A spike, with probability 1 − exp(−λ·dt).
    poisson  ///< A Poisson count of mean λ·dt. It needs a refractory period of 0.
};

/// Signals that drive the neurons through filters. They repeat, and their lags wrap round.
struct Input {
    double frame_ms = 0;  ///< A whole number of bins. Frame 0 starts at time 0.
    int signals = 0;
    int lags = 0;                 ///< Of the filters, in frames from 0.
    std::vector<double> values;   ///< [frame][signal], row-major.
    std::vector<double> filters;  ///< [target][signal][lag], row-major.

    int frames() const { return signals > 0 ? static_cast<int>(values.size()) / signals : 0; }
    bool operator==(const Input&) const = default;
};

/// All of a model but its parameters. The networks of a sweep share one.
struct ModelForm {
    double dt_ms = 2;
    double refractory_ms = 2;  ///< The shortest interval between a neuron's spikes; 0 is one bin.
    double history_ms = 200;
    Basis basis = ErlangBasis{};
    Nonlinearity nonlinearity{};
    Counts counts = Counts::binary;
    bool operator==(const ModelForm&) const = default;
};

/// A nonlinear Hawkes process in bins of dt (Todorov and Truccolo 2019, eq. 1):
///
///     λ_i[n] = φ(bias_i + input_i[n] + Σ_j Σ_l η_ij(l·dt)·s_j[n−l])
///     η_ij = Σ_k coupling[i][j][k]·β_k
struct Model {
    ModelForm form;
    /// For each neuron, the log of its rate with no history and no input: the paper's ν.
    std::vector<double> log_baseline_hz;
    std::vector<double> coupling;  ///< [target][source][basis function], row-major.
    /// The alternative to log_baseline_hz: u with no history and no input. One of the two is empty.
    /// The library gives log_baseline_hz where φ is exp, and this otherwise.
    std::vector<double> bias{};
    std::optional<Input> input{};

    int neurons() const { return static_cast<int>(log_baseline_hz.size() + bias.size()); }
    bool operator==(const Model&) const = default;
};

/// Reads a model file. Throws InputError.
HAWKESWEEP_API Model load_model(const std::filesystem::path& path);

/// Writes a model file that loads back bit for bit. Throws InputError.
HAWKESWEEP_API void save_model(const Model& model, const std::filesystem::path& path);

}  // namespace hawkesweep

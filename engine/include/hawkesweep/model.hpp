#pragma once

#include <filesystem>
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

/// All of a model but its parameters. The networks of a sweep share one.
struct ModelForm {
    double dt_ms = 2;
    double refractory_ms = 2;  ///< The shortest interval between a neuron's spikes; 0 is one bin.
    double history_ms = 200;
    Basis basis = ErlangBasis{};
    bool operator==(const ModelForm&) const = default;
};

/// A nonlinear Hawkes process in bins of dt (Todorov and Truccolo 2019, eq. 1):
///
///     λ_i[n] = exp(ν_i + Σ_j Σ_l η_ij(l·dt)·s_j[n−l]),   P(spike) = 1 − exp(−λ_i·dt)
///     η_ij = Σ_k coupling[i][j][k]·β_k
struct Model {
    ModelForm form;
    std::vector<double> log_baseline_hz;  ///< ν, one for each neuron.
    std::vector<double> coupling;         ///< [target][source][basis function], row-major.

    int neurons() const { return static_cast<int>(log_baseline_hz.size()); }
    bool operator==(const Model&) const = default;
};

/// Reads a model file. Throws InputError.
HAWKESWEEP_API Model load_model(const std::filesystem::path& path);

/// Writes a model file that loads back bit for bit. Throws InputError.
HAWKESWEEP_API void save_model(const Model& model, const std::filesystem::path& path);

}  // namespace hawkesweep

#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/network.hpp"
#include "theory/linear_algebra.hpp"

namespace hawkesweep::theory {

/// Exponents are clipped to ± this, so that products of two exponentials stay finite.
inline constexpr double max_exponent = 300;

/// From this many neurons on, work that is very unlikely to change a verdict is left out.
inline constexpr int large_network = 24;

/// An input-output map F: mean rates in, mean rates out, in spikes/s and within [0, cap].
class RateMap {
public:
    virtual ~RateMap() = default;

    int neurons() const { return static_cast<int>(influence_s_.size()); }
    double cap_hz() const { return cap_hz_; }  ///< See LagGrid::cap_hz.

    /// For each neuron, about the most that one spike/s of its rate adds to any log intensity.
    const Vector& influence_s() const { return influence_s_; }

    /// F(r).
    Vector operator()(const Vector& rates_hz) const { return evaluate(rates_hz, nullptr); }

    /// F(r) and, unless `jacobian` is null, ∂F_i/∂r_j.
    virtual Vector evaluate(const Vector& rates_hz, Matrix* jacobian) const = 0;

    /// F of each column, to about five digits: enough to tell where a start is going.
    virtual Matrix sketch(const Matrix& rates_hz) const = 0;

protected:
    RateMap(double cap_hz, Vector influence_s)
        : cap_hz_(cap_hz), influence_s_(std::move(influence_s)) {}

private:
    double cap_hz_;
    Vector influence_s_;
};

/// MF, EME1, QR and QRMF.
const std::vector<std::string>& map_names();

/// False for EME1 and QR unless φ is exp.
bool map_applies(std::string_view name, const Nonlinearity& nonlinearity);

/// The map keeps no reference to the network. The limit sets the cap of a model with counts.
/// Throws InputError for a name that is unknown or does not apply.
std::unique_ptr<RateMap> make_rate_map(std::string_view name, const Network& network,
                                       std::optional<double> limit_hz = {});

/// How spikes at unknown times enter the drive.
enum class Average {
    inside,  ///< φ: through η̃
    outside  ///< φ = exp: through γ = exp(η) − 1, which is −1 on blocked lags
};

/// A filter at or below this forbids a spike. Only the `lags` basis can block a lag.
double blocked_at(const Network& network);

/// η̃_ij or γ_ij at lags 1..L.
std::vector<double> history_kernel(const Network& network, int target, int source, Average average);

/// dt·Σ_l of every kernel. With Average::inside this is W.
Matrix kernel_integrals(const Network& network, Average average);

std::unique_ptr<RateMap> make_mean_field_map(const Network& network, Average average,
                                             double cap_hz);
std::unique_ptr<RateMap> make_quasi_renewal_map(const Network& network, Average average,
                                                double cap_hz);

}  // namespace hawkesweep::theory

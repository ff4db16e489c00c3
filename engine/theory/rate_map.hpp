#pragma once

#include <memory>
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

/// An input-output map F: mean rates in, mean rates out, in spikes/s and within [0, ceiling].
class RateMap {
public:
    virtual ~RateMap() = default;

    int neurons() const { return static_cast<int>(influence_s_.size()); }
    double ceiling_hz() const { return ceiling_hz_; }

    /// For each neuron, the most that one spike/s of its rate adds to any log intensity.
    const Vector& influence_s() const { return influence_s_; }

    /// F(r).
    Vector operator()(const Vector& rates_hz) const { return evaluate(rates_hz, nullptr); }

    /// F(r) and, unless `jacobian` is null, ∂F_i/∂r_j.
    virtual Vector evaluate(const Vector& rates_hz, Matrix* jacobian) const = 0;

    /// F of each column, to about five digits: enough to tell where a start is going.
    virtual Matrix sketch(const Matrix& rates_hz) const = 0;

protected:
    RateMap(double ceiling_hz, Vector influence_s)
        : ceiling_hz_(ceiling_hz), influence_s_(std::move(influence_s)) {}

private:
    double ceiling_hz_;
    Vector influence_s_;
};

/// MF, EME1, QR and QRMF.
const std::vector<std::string>& map_names();

/// False for EME1 and QR unless φ is exp.
bool map_applies(std::string_view name, const Nonlinearity& nonlinearity);

/// The map keeps no reference to the network. Throws InputError for an unknown name.
std::unique_ptr<RateMap> make_rate_map(std::string_view name, const Network& network);

/// How spikes at unknown times enter the log intensity.
enum class Average {
    inside,  ///< the exponential: through η̃
    outside  ///< the exponential: through γ = exp(η) − 1, which is −1 on blocked lags
};

/// η̃_ij or γ_ij at lags 1..L.
std::vector<double> history_kernel(const Network& network, int target, int source, Average average);

/// dt·Σ_l of every kernel. With Average::inside this is W.
Matrix kernel_integrals(const Network& network, Average average);

std::unique_ptr<RateMap> make_mean_field_map(const Network& network, Average average);
std::unique_ptr<RateMap> make_quasi_renewal_map(const Network& network, Average average);

}  // namespace hawkesweep::theory

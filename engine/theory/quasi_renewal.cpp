// QR and QRMF (Todorov and Truccolo 2019, eqs. 5 to 7). At lag l after a neuron's last spike,
//
//     λ_i(l) = exp(ν_i + Σ_{j≠i} W_ij·r_j + η_ii(l) + r_i·dt·Σ_{m>l} κ(m)),  0 if blocked
//     S(l)   = exp(−dt·Σ_{m≤l} λ_i(m)),   F_i = 1/(dt·Σ_{l≥0} S(l))
//
// where κ is γ_ii for QR and η̃_ii for QRMF.

#include <algorithm>
#include <cmath>

#include "theory/map_kernels.hpp"
#include "theory/rate_map.hpp"

namespace hawkesweep::theory {
namespace {

/// A neuron's own history on its open lags, R..L.
struct OwnHistory {
    OwnHistory(const Network& network, int neuron, Average average)
        : filter(network.filter(neuron, neuron)), earlier(filter.size(), 0.0) {
        const std::vector<double> kernel = history_kernel(network, neuron, neuron, average);
        for (std::size_t lag = kernel.size() - 1; lag > 0; --lag) {
            earlier[lag - 1] = earlier[lag] + network.grid().dt_s * kernel[lag];
        }
        const int blocked = network.grid().refractory_bins - 1;
        filter.erase(filter.begin(), filter.begin() + blocked);
        earlier.erase(earlier.begin(), earlier.begin() + blocked);
    }

    std::vector<double> filter;   ///< η_ii(l)
    std::vector<double> earlier;  ///< dt·Σ_{m>l} κ(m): the spikes before the last
};

/// F_i as a function of the drive from outside, ν_i + Σ_{j≠i} W_ij·r_j, and of its own rate.
class RenewalNeuron {
public:
    RenewalNeuron(const LagGrid& grid, const OwnHistory& own)
        : grid_(grid), log_dt_(std::log(grid.dt_s)), table_(own.filter, own.earlier) {
        if (!own.filter.empty()) {
            first_filter_ = own.filter.front();
            first_earlier_ = own.earlier.front();
        }
        for (const double value : own.filter) max_filter_ = std::max(max_filter_, value);
        for (const double value : own.earlier) {
            max_earlier_ = std::max(max_earlier_, value);
            influence_s_ = std::max(influence_s_, std::abs(value));
        }
    }

    double influence_s() const { return influence_s_; }

    struct Response {
        double rate_hz, by_drive, by_rate;
    };

    Response respond(double drive, double rate_hz) const {
        const HazardTable::Sums sums = table_.sums(drive + log_dt_, rate_hz);
        // Past the last lag the hazard is constant, and the survival a geometric series.
        const double late = std::exp(std::clamp(drive, -max_exponent, max_exponent) + log_dt_);
        const double late_wait = 1 / std::expm1(std::min(late, max_exponent));
        const double tail = std::exp(-sums.hazard) * late_wait;

        const double interval_bins = grid_.refractory_bins + sums.survival + tail;
        const double output = 1 / (grid_.dt_s * interval_bins);
        const double tail_share = tail / interval_bins;
        const double tail_by_drive = sums.hazard + std::min(late, max_exponent) * (1 + late_wait);
        return {output, output * (sums.by_drive / interval_bins + tail_share * tail_by_drive),
                output * (sums.by_rate / interval_bins + tail_share * sums.hazard_slope)};
    }

    /// Replaces each drive with the rate that it gives.
    void sketch(Eigen::Ref<Vector> drives, const Eigen::Ref<const Vector>& rates_hz) const {
        const double silent_below = std::log(1e-5 / (grid_.dt_s * (grid_.lags + 1))) - max_filter_;
        const double saturated_above = std::log(16 / grid_.dt_s) - first_filter_;
        Vector output = drives;
        capped_exp(output.data(), output.size(), grid_.ceiling_hz());

        // Most neurons of most starts are silent or saturated, and need no sum over lags.
        std::vector<int> open;
        open.reserve(drives.size());
        for (int k = 0; k < drives.size(); ++k) {
            if (drives[k] + rates_hz[k] * first_earlier_ > saturated_above) {
                output[k] = grid_.ceiling_hz();
            } else if (drives[k] + rates_hz[k] * max_earlier_ > silent_below) {
                open.push_back(k);
            }
        }
        const int count = static_cast<int>(open.size());
        const bool fits_single_precision = influence_s_ < 1e15;
        if (count <= 2 || !fits_single_precision) {
            for (const int k : open) output[k] = respond(drives[k], rates_hz[k]).rate_hz;
        } else {
            std::vector<float> waits(count + HazardTable::batch), rates(waits.size());
            for (int n = 0; n < count; ++n) {
                waits[n] = static_cast<float>(drives[open[n]] + log_dt_);
                rates[n] = static_cast<float>(rates_hz[open[n]]);
            }
            table_.sketch_waits(waits.data(), rates.data(), count);
            for (int n = 0; n < count; ++n) {
                output[open[n]] = 1 / (grid_.dt_s * (grid_.refractory_bins + double{waits[n]}));
            }
        }
        drives = output;
    }

private:
    LagGrid grid_;
    double log_dt_;
    HazardTable table_;
    double first_filter_ = 0, first_earlier_ = 0;
    double max_filter_ = 0, max_earlier_ = 0;
    double influence_s_ = 0;
};

class QuasiRenewalMap final : public RateMap {
public:
    QuasiRenewalMap(const Network& network, std::vector<RenewalNeuron> neurons, Matrix cross,
                    Vector influence_s)
        : RateMap(network.grid().ceiling_hz(), std::move(influence_s)),
          log_baseline_(to_eigen(network.biases())),
          cross_(std::move(cross)),
          neurons_(std::move(neurons)) {}

    Vector evaluate(const Vector& rates_hz, Matrix* jacobian) const override {
        const Vector drives = log_baseline_ + cross_ * rates_hz;
        Vector output(neurons()), by_drive(neurons()), by_rate(neurons());
        for (int i = 0; i < neurons(); ++i) {
            const RenewalNeuron::Response response = neurons_[i].respond(drives[i], rates_hz[i]);
            output[i] = response.rate_hz;
            by_drive[i] = response.by_drive;
            by_rate[i] = response.by_rate;
        }
        if (jacobian != nullptr) {
            *jacobian = by_drive.asDiagonal() * cross_;
            jacobian->diagonal() = by_rate;
        }
        return output;
    }

    Matrix sketch(const Matrix& rates_hz) const override {
        const Matrix by_neuron = rates_hz.transpose();
        Matrix output = by_neuron * cross_.transpose();
        output.rowwise() += log_baseline_.transpose();
        for (int i = 0; i < neurons(); ++i) neurons_[i].sketch(output.col(i), by_neuron.col(i));
        return output.transpose();
    }

private:
    Vector log_baseline_;
    Matrix cross_;  ///< W with a zero diagonal.
    std::vector<RenewalNeuron> neurons_;
};

}  // namespace

std::unique_ptr<RateMap> make_quasi_renewal_map(const Network& network, Average average) {
    Matrix cross = kernel_integrals(network, Average::inside);
    cross.diagonal().setZero();
    Vector influence_s = cross.cwiseAbs().colwise().maxCoeff();
    std::vector<RenewalNeuron> neurons;
    for (int i = 0; i < network.neurons(); ++i) {
        neurons.emplace_back(network.grid(), OwnHistory(network, i, average));
        influence_s[i] = std::max(influence_s[i], neurons.back().influence_s());
    }
    return std::make_unique<QuasiRenewalMap>(network, std::move(neurons), std::move(cross),
                                             std::move(influence_s));
}

}  // namespace hawkesweep::theory

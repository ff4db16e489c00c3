// QR and QRMF (Todorov and Truccolo 2019, eqs. 5 to 7). At lag l after a neuron's last spike,
//
//     λ_i(l) = φ(bias_i + Σ_{j≠i} W_ij·r_j + η_ii(l) + r_i·dt·Σ_{m>l} κ(m)),  0 if blocked
//     S(l)   = exp(−dt·Σ_{m≤l} λ_i(m)),   F_i = 1/(dt·Σ_{l≥0} S(l))
//
// where κ is γ_ii for QR and η̃_ii for QRMF. With counts, the last spike shares its bin with
// x = μ/(1 − e^(−μ)) − 1 others on average, at μ = r_i·dt. They add x·κ(l), and F_i is that of
// renewal.hpp.

#include <algorithm>
#include <cmath>

#include "model/nonlinearity.hpp"
#include "theory/map_kernels.hpp"
#include "theory/rate_map.hpp"
#include "theory/renewal.hpp"

namespace hawkesweep::theory {
namespace {

using Rates = Eigen::Ref<const Vector>;

/// A neuron's own history on its open lags, R..L.
struct OwnHistory {
    OwnHistory(const Network& network, int neuron, Average average)
        : filter(network.filter(neuron, neuron)),
          kernel(history_kernel(network, neuron, neuron, average)),
          earlier(filter.size(), 0.0) {
        for (std::size_t lag = kernel.size() - 1; lag > 0; --lag) {
            earlier[lag - 1] = earlier[lag] + network.grid().dt_s * kernel[lag];
        }
        for (std::vector<double>* series : {&filter, &kernel, &earlier}) {
            series->erase(series->begin(), series->begin() + network.grid().refractory_bins - 1);
        }
        if (!network.has_counts()) std::fill(kernel.begin(), kernel.end(), 0.0);
    }

    std::vector<double> filter;   ///< η_ii(l)
    std::vector<double> kernel;   ///< κ(l) for the other spikes in the last one's bin, if any.
    std::vector<double> earlier;  ///< dt·Σ_{m>l} κ(m): the spikes before the last
};

struct Response {
    double rate_hz, by_drive, by_rate;
};

/// The sums over lags for exp and binary spikes.
class ExpSums {
public:
    static bool is_floored(double /*late_hz*/, double /*rate_hz*/) { return false; }

    ExpSums(const Network& network, const OwnHistory& own)
        : grid_(network.grid()), log_dt_(std::log(grid_.dt_s)), table_(own.filter, own.earlier) {}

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

    void sketch(const std::vector<int>& chosen, const Rates& drives, const Rates& rates_hz,
                Vector& output) const {
        const int count = static_cast<int>(chosen.size());
        std::vector<float> waits(count + HazardTable::batch), rates(waits.size());
        for (int n = 0; n < count; ++n) {
            waits[n] = static_cast<float>(drives[chosen[n]] + log_dt_);
            rates[n] = static_cast<float>(rates_hz[chosen[n]]);
        }
        table_.sketch_waits(waits.data(), rates.data(), count);
        for (int n = 0; n < count; ++n) {
            output[chosen[n]] = 1 / (grid_.dt_s * (grid_.refractory_bins + double{waits[n]}));
        }
    }

private:
    LagGrid grid_;
    double log_dt_;
    HazardTable table_;
};

/// The same for any φ and either kind of count.
class GeneralSums {
public:
    static bool is_floored(double late_hz, double rate_hz) {
        return least_late_share * rate_hz > late_hz + least_late_rate_hz;
    }

    GeneralSums(const Network& network, const OwnHistory& own)
        : grid_(network.grid()),
          log_rate_(network.nonlinearity()),
          filter_(with_late_lag(own.filter)),
          earlier_(with_late_lag(own.earlier)),
          kernel_(with_late_lag(own.kernel)),
          sketch_{RateConstants(network.nonlinearity(), grid_.dt_s),
                  network.has_counts(),
                  grid_.refractory_bins,
                  grid_.dt_s,
                  in_floats(own.filter),
                  in_floats(own.earlier),
                  in_floats(own.kernel)} {}

    Response respond(double drive, double rate_hz) const {
        const OccupiedBin last(rate_hz * grid_.dt_s);
        const Renewal renewal(
            grid_, log_rate_,
            (filter_ + rate_hz * earlier_ + (last.spikes - 1) * kernel_).array() + drive, rate_hz);
        return {
            renewal.rate_hz, renewal.by_drive.sum(),
            renewal.by_mean + renewal.by_drive.dot(earlier_ + last.slope * grid_.dt_s * kernel_)};
    }

    void sketch(const std::vector<int>& chosen, const Rates& drives, const Rates& rates_hz,
                Vector& output) const {
        const int count = static_cast<int>(chosen.size());
        std::vector<float> spikes(count + HazardTable::batch), rates(spikes.size()),
            extra(spikes.size());
        for (int n = 0; n < count; ++n) {
            const double rate_hz = rates_hz[chosen[n]];
            spikes[n] = static_cast<float>(drives[chosen[n]]);
            rates[n] = static_cast<float>(rate_hz);
            if (sketch_.counts)
                extra[n] = static_cast<float>(OccupiedBin(rate_hz * grid_.dt_s).spikes - 1);
        }
        sketch_(spikes.data(), rates.data(), extra.data(), count);
        for (int n = 0; n < count; ++n) output[chosen[n]] = spikes[n] / grid_.dt_s;
    }

private:
    static Vector with_late_lag(std::vector<double> series) {
        series.push_back(0);
        return to_eigen(series);
    }

    static std::vector<float> in_floats(const std::vector<double>& series) {
        constexpr double largest = 1e30;
        std::vector<float> floats;
        floats.reserve(series.size());
        for (const double value : series)
            floats.push_back(static_cast<float>(std::min(value, largest)));
        return floats;
    }

    LagGrid grid_;
    LogRate log_rate_;
    Vector filter_, earlier_, kernel_;
    RenewalSketch sketch_;
};

/// F_i as a function of the drive from outside, bias_i + Σ_{j≠i} W_ij·r_j, and of its own rate.
template <class Sums>
class RenewalNeuron {
public:
    RenewalNeuron(const Network& network, const OwnHistory& own, double cap_hz)
        : log_rate_(network.nonlinearity()), cap_hz_(cap_hz), sums_(network, own) {
        const LagGrid& grid = network.grid();
        double max_filter = 0;
        for (std::size_t lag = 0; lag < own.filter.size(); ++lag) {
            // A bin with a spike holds between μ − 1 and μ others.
            const double same_bin = grid.dt_s * own.kernel[lag],
                         with_bin = own.earlier[lag] + same_bin;
            max_filter = std::max(max_filter, own.filter[lag]);
            max_earlier_ = std::max({max_earlier_, own.earlier[lag], with_bin});
            influence_s_ = std::max({influence_s_, std::abs(own.earlier[lag]), std::abs(with_bin)});
        }
        influence_s_ *= log_rate_.steepness();
        silent_below_ =
            log_rate_.drive_for(std::log(1e-5 / (grid.dt_s * (grid.lags + 1)))) - max_filter;
        saturated_above_ = log_rate_.drive_for(std::log(std::max(16 / grid.dt_s, cap_hz)));
        if (own.filter.empty()) return;
        saturated_above_ -= own.filter.front() - std::max(own.kernel.front(), 0.0);
        first_earlier_ = own.earlier.front() + grid.dt_s * own.kernel.front();
    }

    double influence_s() const { return influence_s_; }

    Response respond(double drive, double rate_hz) const {
        const Response response = sums_.respond(drive, rate_hz);
        return response.rate_hz > cap_hz_ ? Response{cap_hz_, 0, 0} : response;
    }

    /// Replaces each drive with the rate that it gives.
    void sketch(Eigen::Ref<Vector> drives, const Rates& rates_hz) const {
        Vector output = drives;
        log_rate_.apply(output);
        capped_exp(output.data(), output.size(), cap_hz_);

        // Most neurons of most starts are silent or saturated, and need no sum over lags.
        std::vector<int> open;
        open.reserve(drives.size());
        for (int k = 0; k < drives.size(); ++k) {
            if (drives[k] + rates_hz[k] * first_earlier_ > saturated_above_) {
                output[k] = cap_hz_;
            } else if (drives[k] + rates_hz[k] * max_earlier_ > silent_below_ ||
                       Sums::is_floored(output[k], rates_hz[k])) {
                open.push_back(k);
            }
        }
        const bool fits_single_precision = influence_s_ < 1e15;
        if (open.size() <= 2 || !fits_single_precision) {
            for (const int k : open) output[k] = sums_.respond(drives[k], rates_hz[k]).rate_hz;
        } else {
            sums_.sketch(open, drives, rates_hz, output);
        }
        drives = output.cwiseMin(cap_hz_);
    }

private:
    LogRate log_rate_;
    double cap_hz_;
    Sums sums_;
    double silent_below_ = 0, saturated_above_ = 0;
    double first_earlier_ = 0, max_earlier_ = 0;
    double influence_s_ = 0;
};

template <class Sums>
class QuasiRenewalMap final : public RateMap {
public:
    QuasiRenewalMap(const Network& network, std::vector<RenewalNeuron<Sums>> neurons, Matrix cross,
                    Vector influence_s, double cap_hz)
        : RateMap(cap_hz, std::move(influence_s)),
          bias_(to_eigen(network.biases())),
          cross_(std::move(cross)),
          neurons_(std::move(neurons)) {}

    Vector evaluate(const Vector& rates_hz, Matrix* jacobian) const override {
        const Vector drives = bias_ + cross_ * rates_hz;
        Vector output(neurons()), by_drive(neurons()), by_rate(neurons());
        for (int i = 0; i < neurons(); ++i) {
            const Response response = neurons_[i].respond(drives[i], rates_hz[i]);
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
        output.rowwise() += bias_.transpose();
        for (int i = 0; i < neurons(); ++i) neurons_[i].sketch(output.col(i), by_neuron.col(i));
        return output.transpose();
    }

private:
    Vector bias_;
    Matrix cross_;  ///< W with a zero diagonal.
    std::vector<RenewalNeuron<Sums>> neurons_;
};

template <class Sums>
std::unique_ptr<RateMap> quasi_renewal_map(const Network& network, Average average, double cap_hz) {
    Matrix cross = kernel_integrals(network, Average::inside);
    cross.diagonal().setZero();
    Vector influence_s =
        LogRate(network.nonlinearity()).steepness() * cross.cwiseAbs().colwise().maxCoeff();
    std::vector<RenewalNeuron<Sums>> neurons;
    for (int i = 0; i < network.neurons(); ++i) {
        neurons.emplace_back(network, OwnHistory(network, i, average), cap_hz);
        influence_s[i] = std::max(influence_s[i], neurons.back().influence_s());
    }
    return std::make_unique<QuasiRenewalMap<Sums>>(network, std::move(neurons), std::move(cross),
                                                   std::move(influence_s), cap_hz);
}

}  // namespace

std::unique_ptr<RateMap> make_quasi_renewal_map(const Network& network, Average average,
                                                double cap_hz) {
    const bool as_in_paper = is_exp(network.nonlinearity()) && !network.has_counts();
    return (as_in_paper ? quasi_renewal_map<ExpSums>
                        : quasi_renewal_map<GeneralSums>)(network, average, cap_hz);
}

}  // namespace hawkesweep::theory

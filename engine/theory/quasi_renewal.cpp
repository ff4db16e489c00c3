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
#include "theory/hazard_table.hpp"
#include "theory/map_kernels.hpp"
#include "theory/rate_map.hpp"
#include "theory/renewal.hpp"

namespace hawkesweep::theory {
namespace {

float in_float(double value) {
    constexpr double largest = 1e30;
    return static_cast<float>(std::clamp(value, -largest, largest));
}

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
    static constexpr double late_share = 0;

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

    /// Replaces each drive with the rate that it gives.
    void sketch(float* drives, const float* rates_hz, int count) const {
        Eigen::Map<Eigen::ArrayXf> values(drives, padded_for_sketch(count));
        values += in_float(log_dt_);
        table_.sketch_waits(drives, rates_hz, count);
        values = in_float(1 / grid_.dt_s) / (values + in_float(grid_.refractory_bins));
    }

private:
    LagGrid grid_;
    double log_dt_;
    HazardTable table_;
};

/// The same for any φ and either kind of count.
class GeneralSums {
public:
    static constexpr double late_share = least_late_share;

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

    void sketch(float* drives, const float* rates_hz, int count) const {
        std::vector<float> extra(padded_for_sketch(count));
        for (int n = 0; sketch_.counts && n < count; ++n) {
            extra[n] = in_float(OccupiedBin(rates_hz[n] * grid_.dt_s).spikes - 1);
        }
        sketch_(drives, rates_hz, extra.data(), count);
        Eigen::Map<Eigen::ArrayXf>(drives, count) /= in_float(grid_.dt_s);
    }

private:
    static Vector with_late_lag(std::vector<double> series) {
        series.push_back(0);
        return to_eigen(series);
    }

    static std::vector<float> in_floats(const std::vector<double>& series) {
        std::vector<float> floats(series.size());
        std::transform(series.begin(), series.end(), floats.begin(), in_float);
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
        : cap_hz_(cap_hz), sums_(network, own), triage_{RateConstants(network.nonlinearity(), 1)} {
        const LagGrid& grid = network.grid();
        const LogRate log_rate(network.nonlinearity());
        double max_filter = 0, max_earlier = 0;
        for (std::size_t lag = 0; lag < own.filter.size(); ++lag) {
            // A bin with a spike holds between μ − 1 and μ others.
            const double same_bin = grid.dt_s * own.kernel[lag],
                         with_bin = own.earlier[lag] + same_bin;
            max_filter = std::max(max_filter, own.filter[lag]);
            max_earlier = std::max({max_earlier, own.earlier[lag], with_bin});
            influence_s_ = std::max({influence_s_, std::abs(own.earlier[lag]), std::abs(with_bin)});
        }
        influence_s_ *= log_rate.steepness();
        triage_.late_share = in_float(Sums::late_share);
        triage_.most_earlier = in_float(max_earlier);
        triage_.silent_below = in_float(
            log_rate.drive_for(std::log(1e-5 / (grid.dt_s * (grid.lags + 1)))) - max_filter);
        double saturated_above = log_rate.drive_for(std::log(std::max(16 / grid.dt_s, cap_hz)));
        if (!own.filter.empty()) {
            saturated_above -= own.filter.front() - std::max(own.kernel.front(), 0.0);
            triage_.first_earlier = in_float(own.earlier.front() + grid.dt_s * own.kernel.front());
        }
        triage_.saturated_above = in_float(saturated_above);
    }

    double influence_s() const { return influence_s_; }

    Response respond(double drive, double rate_hz) const {
        const Response response = sums_.respond(drive, rate_hz);
        return response.rate_hz > cap_hz_ ? Response{cap_hz_, 0, 0} : response;
    }

    bool fits_single_precision() const { return influence_s_ < 1e15; }

    /// Replaces each drive with the rate that it gives, before the cap.
    void sketch(float* drives, const float* rates_hz, int count, Triage::Open& open) const {
        const int found = triage_(drives, rates_hz, count, open);
        sums_.sketch(open.drives.data(), open.rates_hz.data(), found);
        for (int n = 0; n < found; ++n) drives[open.places[n]] = open.drives[n];
    }

private:
    double cap_hz_;
    Sums sums_;
    Triage triage_;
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
          sketched_cross_(cross_.transpose().cast<float>()),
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
        const int count = static_cast<int>(rates_hz.cols()), padded = padded_for_sketch(count);
        Matrix output(neurons(), count);
        if (count <= most_exact_states) {
            for (int k = 0; k < count; ++k) output.col(k) = evaluate(rates_hz.col(k), nullptr);
            return output;
        }
        Eigen::MatrixXf rates(padded, neurons()), values(padded, neurons());
        rates.bottomRows(padded - count).setZero();
        rates.topRows(count) = rates_hz.transpose().cwiseMax(least_sketched_hz).cast<float>();
        for (int i = 0; i < neurons(); ++i) values.col(i).fill(in_float(bias_[i]));
        values.topRows(count).noalias() += rates.topRows(count) * sketched_cross_;

        const std::size_t room = count + sketch_batch;
        Triage::Open open{std::vector<std::int32_t>(room), std::vector<float>(room),
                          std::vector<float>(room)};
        for (int i = 0; i < neurons(); ++i) {
            if (!neurons_[i].fits_single_precision()) continue;
            neurons_[i].sketch(values.col(i).data(), rates.col(i).data(), count, open);
        }
        output = values.topRows(count).transpose().cast<double>().cwiseMin(cap_hz());
        for (int i = 0; i < neurons(); ++i) {
            for (int k = 0; !neurons_[i].fits_single_precision() && k < count; ++k) {
                output(i, k) = neurons_[i].respond(values(k, i), rates_hz(i, k)).rate_hz;
            }
        }
        return output;
    }

private:
    Vector bias_;
    Matrix cross_;                    ///< W with a zero diagonal.
    Eigen::MatrixXf sketched_cross_;  ///< Its transpose.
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

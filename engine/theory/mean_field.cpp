// MF and EME1 (Todorov and Truccolo 2019, eqs. 2 and 4):
//
//     F(r) = min(φ(bias + W·r), cap),   W = dt·Σ_l η̃ for MF and dt·Σ_l γ for EME1

#include "theory/log_rate.hpp"
#include "theory/map_kernels.hpp"
#include "theory/rate_map.hpp"

namespace hawkesweep::theory {
namespace {

class MeanFieldMap final : public RateMap {
public:
    MeanFieldMap(const Network& network, Matrix weights, double cap_hz)
        : RateMap(cap_hz, LogRate(network.nonlinearity()).steepness() *
                              weights.cwiseAbs().colwise().maxCoeff()),
          log_rate_(network.nonlinearity()),
          bias_(to_eigen(network.biases())),
          weights_(std::move(weights)),
          phi_(network.nonlinearity(), 1) {
        // Single precision pays where the product is most of the work, if no term swamps the rest.
        constexpr double most_nats = 1e3;
        if (neurons() >= large_network && influence_s().maxCoeff() * cap_hz < most_nats) {
            sketched_weights_.resize(neurons(), neurons() + 1);
            sketched_weights_ << weights_.cast<float>(), bias_.cast<float>();
        }
    }

    Vector evaluate(const Vector& rates_hz, Matrix* jacobian) const override {
        Vector output = bias_ + weights_ * rates_hz, slope(neurons());
        log_rate_.apply(output, slope);
        capped_exp(output.data(), output.size(), cap_hz());
        if (jacobian != nullptr) {
            slope = (output.array() < cap_hz()).select(output.cwiseProduct(slope), 0);
            *jacobian = slope.asDiagonal() * weights_;
        }
        return output;
    }

    Matrix sketch(const Matrix& rates_hz) const override {
        if (sketched_weights_.size() > 0 && rates_hz.cols() > most_exact_states) {
            return sketch_in_floats(rates_hz);
        }
        Matrix output = weights_ * rates_hz;
        output.colwise() += bias_;
        log_rate_.apply(Eigen::Map<Vector>(output.data(), output.size()));
        capped_exp(output.data(), output.size(), cap_hz());
        return output;
    }

private:
    Matrix sketch_in_floats(const Matrix& rates_hz) const {
        // A last rate of 1 brings in the bias.
        Eigen::MatrixXf rates(neurons() + 1, rates_hz.cols());
        for (int k = 0; k < rates.cols(); ++k) {
            narrow_rates(rates_hz.col(k).data(), rates.col(k).data(), neurons());
            rates(neurons(), k) = 1;
        }
        const Eigen::MatrixXf drives = sketched_weights_ * rates;
        Matrix output(drives.rows(), drives.cols());
        sketch_rates(phi_, drives.data(), output.data(), output.size(), cap_hz());
        return output;
    }

    LogRate log_rate_;
    Vector bias_;
    Matrix weights_;
    RateConstants phi_;
    Eigen::MatrixXf sketched_weights_;  ///< With the bias; empty if floats will not do.
};

}  // namespace

std::unique_ptr<RateMap> make_mean_field_map(const Network& network, Average average,
                                             double cap_hz) {
    return std::make_unique<MeanFieldMap>(network, kernel_integrals(network, average), cap_hz);
}

}  // namespace hawkesweep::theory

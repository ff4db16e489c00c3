// MF and EME1 (Todorov and Truccolo 2019, eqs. 2 and 4):
//
//     F(r) = min(exp(ν + W·r), ceiling),   W = dt·Σ_l η̃ for MF and dt·Σ_l γ for EME1

#include "theory/map_kernels.hpp"
#include "theory/rate_map.hpp"

namespace hawkesweep::theory {
namespace {

class MeanFieldMap final : public RateMap {
public:
    MeanFieldMap(const Network& network, Matrix weights)
        : RateMap(network.grid().ceiling_hz(), weights.cwiseAbs().colwise().maxCoeff()),
          log_baseline_(to_eigen(network.biases())),
          weights_(std::move(weights)) {}

    Vector evaluate(const Vector& rates_hz, Matrix* jacobian) const override {
        Vector output = log_baseline_ + weights_ * rates_hz;
        capped_exp(output.data(), output.size(), ceiling_hz());
        if (jacobian != nullptr) {
            const Vector slope = (output.array() < ceiling_hz()).select(output, 0);
            *jacobian = slope.asDiagonal() * weights_;
        }
        return output;
    }

    Matrix sketch(const Matrix& rates_hz) const override {
        Matrix output = weights_ * rates_hz;
        output.colwise() += log_baseline_;
        capped_exp(output.data(), output.size(), ceiling_hz());
        return output;
    }

private:
    Vector log_baseline_;
    Matrix weights_;
};

}  // namespace

std::unique_ptr<RateMap> make_mean_field_map(const Network& network, Average average) {
    return std::make_unique<MeanFieldMap>(network, kernel_integrals(network, average));
}

}  // namespace hawkesweep::theory

#include <gtest/gtest.h>

#include "model/nonlinearity.hpp"
#include "model/rates-inl.hpp"

namespace hawkesweep {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Kind = Nonlinearity::Kind;

double vector_rate(const RateConstants& constants, float x) {
    const hn::ScalableTag<float> d;
    return rates::HWY_NAMESPACE::with_rate(
        constants, [&](auto rate) { return hn::GetLane(rate(d, hn::Set(d, x))); });
}

TEST(VectorRates, AreTheNonlinearityToSinglePrecision) {
    constexpr double dt_s = 0.002;
    for (const Nonlinearity& nonlinearity : {Nonlinearity{},
                                             {Kind::softplus, 5},
                                             {Kind::softplus, 5, 2},
                                             {Kind::softplus, 5, 0.3},
                                             {Kind::rectified, 7},
                                             {Kind::rectified, 7, 2},
                                             {Kind::rectified, 7, 2.5},
                                             {Kind::exp_linear, 1, 1, 30}}) {
        const RateConstants constants(nonlinearity, dt_s);
        const bool whole_power = nonlinearity.power == 1 || nonlinearity.power == 2;
        for (int step = -3000; step < 3000; ++step) {
            const auto x = static_cast<float>(0.0123 * step);
            const double drive = (x - constants.offset) * std::numbers::ln2;
            const double expected = rate_hz(nonlinearity, drive) * dt_s;
            ASSERT_NEAR(vector_rate(constants, x), expected,
                        (whole_power ? 1e-6 : 3e-6) * expected + 1e-30)
                << static_cast<int>(nonlinearity.kind) << " at " << drive;
        }
        EXPECT_LT(vector_rate(constants, -INFINITY), 1e-30);
    }
}

}  // namespace
}  // namespace hawkesweep

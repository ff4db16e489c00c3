#include "model/recursion.hpp"

#include <cmath>

#include "model/basis.hpp"

namespace hawkesweep {

std::vector<double> Recursion::weights(std::span<const double> values) const {
    std::vector<double> differences(values.begin(), values.begin() + states);
    std::vector<double> result(states);
    for (int j = 0; j < states; ++j) {
        result[j] = differences[0];
        for (int n = 0; n + j + 1 < states; ++n) {
            differences[n] = differences[n + 1] - decay * differences[n];
        }
    }
    return result;
}

std::optional<Recursion> recursion_of(const ModelForm& form, int k, int most_states) {
    if (const auto* basis = std::get_if<ExponentialBasis>(&form.basis)) {
        return Recursion{1, std::exp(-form.dt_ms / basis->tau_ms[k])};
    }
    const auto* basis = std::get_if<ErlangBasis>(&form.basis);
    if (basis == nullptr) return {};
    const ErlangBasis erlang = resolved(*basis, form.refractory_ms);
    const double order = erlang.order[k];
    if (order >= most_states || order != std::floor(order)) return {};
    return Recursion{static_cast<int>(order) + 1, std::exp(-form.dt_ms * erlang.rate_per_ms[k])};
}

}  // namespace hawkesweep

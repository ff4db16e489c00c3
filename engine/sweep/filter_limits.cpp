#include "sweep/filter_limits.hpp"

#include <algorithm>
#include <cmath>

#include "model/basis.hpp"

namespace hawkesweep {

FilterLimits::FilterLimits(const YamlField& map, SweepDescription& description)
    : grid_(description.form) {
    map.allow_keys({"peak", "integral_ms", "end"});
    const auto read = [&](const char* key) {
        const auto field = map.find(key);
        if (!field) return HUGE_VAL;
        const double limit = field->positive_number();
        description.identity[field->key()] = yaml_number(limit);
        return limit;
    };
    peak_ = read("peak");
    integral_ms_ = read("integral_ms");
    end_ = read("end");
    if (!std::holds_alternative<LagBasis>(description.form.basis)) {
        basis_table_ = basis_table(description.form);
    }
}

std::optional<std::string_view> FilterLimits::broken_rule(std::span<const double> coefficients,
                                                          bool is_auto) const {
    const int first_open = is_auto ? grid_.refractory_bins - 1 : 0;
    const auto eta = [&](int index) {
        if (index < first_open) return 0.;
        if (basis_table_.empty()) return coefficients[index];
        double value = 0;
        for (std::size_t k = 0; k < coefficients.size(); ++k) {
            value += coefficients[k] * basis_table_[k * grid_.lags + index];
        }
        return value;
    };
    if (std::abs(eta(grid_.lags - 1)) >= end_) return "end";
    double sum = 0;
    for (int index = 0; index < grid_.lags; ++index) {
        const double value = eta(index);
        if (std::abs(value) >= peak_) return "peak";
        sum += value;
    }
    if (std::abs(sum * grid_.dt_s * 1e3) >= integral_ms_) return "integral_ms";
    return {};
}

}  // namespace hawkesweep

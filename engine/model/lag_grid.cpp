#include "model/lag_grid.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "model/limits.hpp"
#include "model/setting_error.hpp"

namespace hawkesweep {

LagGrid::LagGrid(const ModelForm& form) : dt_s(form.dt_ms / 1000) {
    if (!(form.dt_ms >= limits::min_dt_ms && form.dt_ms <= limits::max_dt_ms)) {
        throw SettingError("dt_ms", fmt::format("expected a number from {} to {}, got {}",
                                                limits::min_dt_ms, limits::max_dt_ms, form.dt_ms));
    }

    const double history_bins = std::nearbyint(form.history_ms / form.dt_ms);
    if (!(history_bins >= 1 && history_bins <= limits::lags)) {
        throw SettingError("history_ms",
                           fmt::format("expected from 1 to {} lags of {} ms, got {} ms",
                                       limits::lags, form.dt_ms, form.history_ms));
    }
    lags = static_cast<int>(history_bins);

    const double bins = form.refractory_ms / form.dt_ms;
    if (!(bins >= 0 && std::abs(bins - std::round(bins)) < 1e-6)) {
        throw SettingError("refractory_ms",
                           fmt::format("expected 0 or a whole number of {} ms bins, got {} ms",
                                       form.dt_ms, form.refractory_ms));
    }
    if (std::round(bins) - 1 > lags) {
        throw SettingError("refractory_ms",
                           fmt::format("expected at most the history of {} ms, got {} ms",
                                       form.history_ms, form.refractory_ms));
    }
    refractory_bins = std::max(1, static_cast<int>(std::round(bins)));
}

double LagGrid::limit_hz(std::optional<double> chosen_hz) const {
    if (!chosen_hz) return 0.9 * ceiling_hz();
    if (!(*chosen_hz > 0 && *chosen_hz < ceiling_hz())) {
        throw SettingError("limit_hz",
                           fmt::format("expected a rate above 0 and below the ceiling of {:g}/s, "
                                       "got {}",
                                       ceiling_hz(), *chosen_hz));
    }
    return *chosen_hz;
}

}  // namespace hawkesweep

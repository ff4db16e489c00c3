#include "model/lag_grid.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "model/limits.hpp"
#include "model/setting_error.hpp"

namespace hawkesweep {
namespace {

constexpr double limit_over_ceiling = 0.9;

/// That of the paper's models, whose refractory period is 2 ms.
constexpr double default_count_limit_hz = 450;

}  // namespace

LagGrid::LagGrid(const ModelForm& form) : dt_s(form.dt_ms / 1000), counts(form.counts) {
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

    if (counts == Counts::poisson && form.refractory_ms != 0) {
        throw SettingError(
            "refractory_ms",
            fmt::format("expected 0 with counts: poisson, got {} ms", form.refractory_ms));
    }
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

double LagGrid::ceiling_hz() const {
    return counts == Counts::poisson ? INFINITY : 1 / (refractory_bins * dt_s);
}

double LagGrid::cap_hz(std::optional<double> chosen_limit_hz) const {
    return counts == Counts::poisson ? limit_hz(chosen_limit_hz) / limit_over_ceiling
                                     : ceiling_hz();
}

double LagGrid::limit_hz(std::optional<double> chosen_hz) const {
    if (counts == Counts::poisson) {
        const double limit_hz = chosen_hz.value_or(default_count_limit_hz);
        if (limit_hz > 0 && limit_hz <= limits::count_limit_hz) return limit_hz;
        throw SettingError("limit_hz",
                           fmt::format("expected a rate above 0 and up to {:g}/s, got {}",
                                       limits::count_limit_hz, limit_hz));
    }
    if (!chosen_hz) return limit_over_ceiling * ceiling_hz();
    if (!(*chosen_hz > 0 && *chosen_hz < ceiling_hz())) {
        throw SettingError("limit_hz",
                           fmt::format("expected a rate above 0 and below the ceiling of {:g}/s, "
                                       "got {}",
                                       ceiling_hz(), *chosen_hz));
    }
    return *chosen_hz;
}

}  // namespace hawkesweep

#include "spikes/settle.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hawkesweep/errors.hpp"
#include "io/text.hpp"

namespace hawkesweep::spikes {

void refuse(const std::string& source, std::string_view message) {
    throw InputError(fmt::format("{}: {}", source, message));
}

double TimeScale::per_second() const {
    return std::pow(10.0, unit.decimals) * sample_rate_hz;
}

TimeScale settle_time_scale(std::optional<TimeUnit> stated, std::optional<TimeUnit> usual,
                            const ReadOptions& options, const std::string& source) {
    const std::optional<TimeUnit> given =
        options.sample_rate_hz ? samples : parse_time_unit(options.time_unit.value_or(""));
    if (stated && given && *stated != *given) {
        refuse(source,
               fmt::format("the file gives its times in {}, but {} says {}", stated->name,
                           given == samples ? "--sample-rate-hz" : "--time-unit", given->name));
    }
    const std::optional<TimeUnit> unit = stated ? stated : given ? given : usual;
    if (!unit) {
        refuse(source,
               "the file does not say what unit its times are in; give --time-unit s, ms or us, or "
               "--sample-rate-hz if they count samples");
    }
    if (unit == samples && !options.sample_rate_hz) {
        refuse(source, "the times count samples of unknown length; give --sample-rate-hz");
    }
    return {*unit, options.sample_rate_hz.value_or(1)};
}

double settle_sample_rate_hz(std::optional<double> stated_hz, ReadOptions options,
                             const std::string& source) {
    constexpr double most_calibration = 0.01;
    if (!options.sample_rate_hz && !options.time_unit) options.sample_rate_hz = stated_hz;
    const double rate_hz = settle_time_scale(samples, {}, options, source).sample_rate_hz;
    if (stated_hz && std::abs(rate_hz / *stated_hz - 1) > most_calibration) {
        refuse(source, fmt::format("its sample rate is {} Hz, but --sample-rate-hz says {}",
                                   *stated_hz, rate_hz));
    }
    return rate_hz;
}

std::string settle_population(const std::vector<std::string>& present, const ReadOptions& options,
                              const std::string& source) {
    if (options.population) {
        const std::string& name = *options.population;
        if (std::find(present.begin(), present.end(), name) != present.end()) return name;
        refuse(source, "there is no population " + in_quotes(name) + suggestion(name, present));
    }
    if (present.size() == 1) return present.front();
    refuse(source, fmt::format("there are {} populations ({}); choose one with --population",
                               present.size(), listed(present)));
}

std::string listed(const std::vector<std::string>& names) {
    constexpr std::size_t most_shown = 12;
    std::string text;
    for (std::size_t i = 0; i < std::min(names.size(), most_shown); ++i) {
        text += (i == 0 ? "" : ", ") + in_quotes(names[i]);
    }
    return names.size() > most_shown ? text + ", ..." : text;
}

}  // namespace hawkesweep::spikes

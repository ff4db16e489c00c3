#include "spikes/readers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hawkesweep/errors.hpp"
#include "io/hdf5.hpp"
#include "io/text.hpp"

namespace hawkesweep::spikes {

std::vector<double> read_hdf5_times(hid_t parent, const std::string& name, TimeUnit unit) {
    const hdf5::Handle type(H5Dget_type(hdf5::open(parent, name)), "read the type of " + name);
    const bool single = H5Tget_class(type) == H5T_FLOAT && H5Tget_size(type) == sizeof(float);
    const double per_second = std::pow(10.0, unit.decimals);
    std::vector<double> times = hdf5::read<double>(parent, name);
    for (double& time : times) {
        // A float holds 136.2 as 136.199997, which is in the bin before. Its shortest spelling
        // is what the writer meant.
        const std::optional<Number> meant =
            single ? parse_number(fmt::to_string(static_cast<float>(time)), unit.decimals)
                   : std::nullopt;
        time = meant ? meant->value : time / per_second;
    }
    return times;
}

std::vector<double>& UnitCollector::times_s(std::string_view id, bool* is_new) {
    auto found = by_text_.find(id);
    if (is_new != nullptr) *is_new = found == by_text_.end();
    if (found == by_text_.end()) {
        const auto [unit, added] = by_text_.try_emplace(canonical_id(id), units_.size());
        if (added) units_.push_back({unit->first, {}});
        found = by_text_.try_emplace(std::string(id), std::size_t{unit->second}).first;
    }
    return units_[found->second].times_s;
}

std::vector<double>& UnitCollector::times_s(std::int64_t id) {
    const auto [found, added] = by_number_.try_emplace(id, units_.size());
    if (added) units_.push_back({std::to_string(id), {}});
    return units_[found->second].times_s;
}

TimeUnit settle_time_unit(std::optional<TimeUnit> stated, std::optional<TimeUnit> usual,
                          const ReadOptions& options, const std::string& source) {
    const std::optional<TimeUnit> given = parse_time_unit(options.time_unit.value_or(""));
    if (stated && given && *stated != *given) {
        throw InputError(fmt::format("{}: the file gives its times in {}, but --time-unit says {}",
                                     source, stated->name, given->name));
    }
    if (stated) return *stated;
    if (given) return *given;
    if (usual) return *usual;
    throw InputError(fmt::format(
        "{}: the file does not say what unit its times are in; give --time-unit s, ms or us",
        source));
}

std::string settle_population(const std::vector<std::string>& present, const ReadOptions& options,
                              const std::string& source) {
    if (options.population) {
        const std::string& name = *options.population;
        if (std::find(present.begin(), present.end(), name) != present.end()) return name;
        throw InputError(fmt::format("{}: there is no population {}{}", source, in_quotes(name),
                                     suggestion(name, present)));
    }
    if (present.size() == 1) return present.front();
    constexpr std::size_t most_shown = 16;
    std::string names;
    for (std::size_t i = 0; i < std::min(present.size(), most_shown); ++i) {
        names += (i == 0 ? "" : ", ") + in_quotes(present[i]);
    }
    throw InputError(fmt::format("{}: there are {} populations ({}); choose one with --population",
                                 source, present.size(), names));
}

}  // namespace hawkesweep::spikes

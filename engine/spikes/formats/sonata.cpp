// SONATA spike files: /spikes/POPULATION/{node_ids,timestamps}, or the older /spikes/gids.

#include <fmt/format.h>

#include "hawkesweep/errors.hpp"
#include "io/hdf5.hpp"
#include "io/text.hpp"
#include "spikes/formats/hdf5_times.hpp"
#include "spikes/formats/readers.hpp"
#include "spikes/spike_list.hpp"

namespace hawkesweep::spikes {
namespace {

hdf5::Handle open_population(hid_t file, const std::string& source, const ReadOptions& options) {
    hdf5::Handle spikes = hdf5::open(file, "spikes");
    if (hdf5::exists(spikes, "timestamps")) {
        if (!options.population) return spikes;
        throw InputError(source + ": --population was given, but the file has no populations");
    }
    const std::vector<std::string> populations = hdf5::children(spikes);
    if (populations.empty()) throw InputError(source + ": there are no spikes");
    return hdf5::open(spikes, settle_population(populations, options, source));
}

std::optional<TimeUnit> timestamps_unit(hid_t population, const std::string& source,
                                        const ReadOptions& options) {
    const auto stated = hdf5::string_attribute(hdf5::open(population, "timestamps"), "units");
    const std::optional<TimeUnit> unit = parse_time_unit(stated.value_or(""));
    if (stated && !unit && !options.time_unit) {
        throw InputError(
            fmt::format("{}: the time unit {} is unknown; give --time-unit s, ms or us", source,
                        in_quotes(*stated)));
    }
    return unit;
}

}  // namespace

Recording read_sonata(hid_t file, const std::string& source, const ReadOptions& options) {
    const hdf5::Handle population = open_population(file, source, options);
    const TimeScale scale = settle_time_scale(timestamps_unit(population, source, options),
                                              milliseconds, options, source);
    SpikeList list{read_hdf5_times(population, "timestamps", scale)};
    const auto ids = hdf5::read<std::int64_t>(
        population, hdf5::exists(population, "gids") ? "gids" : "node_ids");
    if (ids.size() != list.times_s.size()) {
        throw InputError(fmt::format("{}: there are {} node ids for {} timestamps", source,
                                     ids.size(), list.times_s.size()));
    }
    list.units.of_spike.reserve(ids.size());
    for (const std::int64_t id : ids) list.units.of_spike.push_back(list.units.place(id));

    Recording recording{
        .units = list.by_unit(), .format = "SONATA", .time_unit = std::string(scale.unit.name)};
    const std::optional<double> start_ms = hdf5::number_attribute(population, "start_ms");
    const std::optional<double> stop_ms = hdf5::number_attribute(population, "stop_ms");
    if (start_ms && stop_ms) recording.intervals = {{*start_ms / 1000, *stop_ms / 1000}};
    return recording;
}

}  // namespace hawkesweep::spikes

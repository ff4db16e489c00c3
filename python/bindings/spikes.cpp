#include <map>

#include "bindings/topics.hpp"
#include "spikes/read_options.hpp"

namespace hawkesweep::python {
namespace {

using WordsByKey = std::map<std::string, std::vector<std::string>>;

ReadOptions read_options_of(const WordsByKey& given) {
    ReadOptions options;
    for (const ReadOption& option : read_option_table()) {
        if (given.contains(option.key)) option.set(options, given.at(option.key));
    }
    return options;
}

ReadSpikes read_files(const std::vector<std::string>& paths, const WordsByKey& options,
                      const py::object& listener) {
    ReadSpikes spikes{.provenance = {paths, read_options_of(options)}};
    Call(listener).run([&] {
        spikes.recording =
            read_recording({paths.begin(), paths.end()}, spikes.provenance.read_options);
    });
    return spikes;
}

/// `trains` is a hawkesweep.spike_objects.Trains.
ReadSpikes read_arrays(const py::object& trains, const WordsByKey& options) {
    Recording recording{.trial_events_s = doubles_of(trains.attr("trial_events_s")),
                        .trials_laid_out = trains.attr("trials_laid_out").cast<bool>(),
                        .bin_width_ms = trains.attr("bin_width_ms").cast<std::optional<double>>(),
                        .format = trains.attr("format").cast<std::string>(),
                        .time_unit = "s",
                        .notes = trains.attr("notes").cast<std::vector<std::string>>()};
    for (const py::handle unit : trains.attr("units")) {
        const auto text = [&](const char* name) { return unit.attr(name).cast<std::string>(); };
        recording.units.push_back(
            {text("id"), doubles_of(unit.attr("times_s")), text("name"), text("quality")});
    }
    const std::vector<double> ends_s = doubles_of(trains.attr("intervals_s"));
    for (std::size_t n = 0; n + 1 < ends_s.size(); n += 2) {
        recording.intervals.push_back({ends_s[n], ends_s[n + 1]});
    }
    const py::gil_scoped_release released;
    const ReadOptions chosen = read_options_of(options);
    return {finish_recording(std::move(recording), chosen), {.read_options = chosen}};
}

py::dict contents_of(const ReadSpikes& spikes) {
    const Recording& recording = spikes.recording;
    py::list ids;
    py::list times_s;
    py::list notes;
    for (const int place : recording.chosen) {
        ids.append(text_of(recording.units[place].id));
        times_s.append(bytes_of(recording.units[place].times_s));
    }
    for (const std::string& note : recording.notes) notes.append(text_of(note));
    py::dict contents;
    contents["ids"] = ids;
    contents["times_s"] = times_s;
    contents["intervals_s"] = bytes_of(recording.intervals);
    contents["trial_events_s"] = bytes_of(recording.trial_events_s);
    contents["trials_laid_out"] = recording.trials_laid_out;
    contents["bin_width_ms"] = recording.bin_width_ms;
    contents["format"] = recording.format;
    contents["notes"] = notes;
    return contents;
}

}  // namespace

void bind_spikes(py::module_& module) {
    py::class_<ReadSpikes>(module, "Spikes").def("contents", &contents_of);
    module.def("read_files", &read_files);
    module.def("read_arrays", &read_arrays);
    py::list keys;
    for (const ReadOption& option : read_option_table()) keys.append(option.key);
    module.attr("read_option_keys") = keys;
}

}  // namespace hawkesweep::python

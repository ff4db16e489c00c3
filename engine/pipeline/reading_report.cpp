#include "pipeline/reading_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "io/cells.hpp"
#include "spikes/intervals.hpp"
#include "spikes/read_options.hpp"

namespace hawkesweep {

nlohmann::ordered_json describe_read_options(const ReadOptions& options) {
    auto given = nlohmann::ordered_json::object();
    for (const ReadOption& option : read_option_table()) {
        for (const std::string& word : option.words(options)) {
            nlohmann::ordered_json value = word;
            if (option.is<ReadOption::Flag>()) value = true;
            if (option.is<ReadOption::Positive>() || option.is<ReadOption::Window>()) {
                value = std::stod(word);
            }
            if (option.takes_several()) {
                given[option.key].push_back(value);
            } else {
                given[option.key] = value;
            }
        }
    }
    return given;
}

nlohmann::ordered_json describe_reading(const Recording& recording, const BinnedSpikes& spikes) {
    std::size_t count = 0;
    for (const Unit& unit : recording.units) count += unit.times_s.size();
    const Interval span = spikes::spike_span(recording.units);
    const std::set events(recording.trial_events_s.begin(), recording.trial_events_s.end());
    nlohmann::ordered_json read{{"format", recording.format},
                                {"time_unit", recording.time_unit},
                                {"units", recording.units.size()},
                                {"spikes", count},
                                {"span_s", {span.start_s, span.stop_s}},
                                {"intervals", recording.intervals.size()},
                                {"trials", events.size()},
                                {"observed_s", spikes::observed_s(recording)},
                                {"scored_s", spikes.scored_s()},
                                {"short_intervals", spikes.short_intervals},
                                {"unobserved_spikes", spikes.unobserved_spikes},
                                {"duplicate_spikes", spikes.merged_spikes},
                                {"refractory_spikes", spikes.blocked_spikes}};
    if (!recording.layout.empty()) read["layout"] = recording.layout;
    if (recording.trials_laid_out) read["trials_laid_out"] = true;
    if (recording.bin_width_ms) read["bin_width_ms"] = *recording.bin_width_ms;
    return read;
}

nlohmann::ordered_json describe_units_read(const Recording& recording, const BinnedSpikes& spikes) {
    const std::set ids(spikes.ids.begin(), spikes.ids.end());
    const double observed_s = spikes::observed_s(recording);
    auto units = nlohmann::ordered_json::array();
    for (const Unit& unit : recording.units) {
        if (!ids.contains(unit.id)) continue;
        const std::size_t count = recording.intervals.empty()
                                      ? unit.times_s.size()
                                      : spikes::count_within(unit.times_s, recording.intervals);
        units.push_back({{"id", unit.id},
                         {"spikes", count},
                         {"rate_hz", static_cast<double>(count) / observed_s}});
        if (!unit.name.empty()) units.back()["name"] = unit.name;
        if (!unit.quality.empty()) units.back()["quality"] = unit.quality;
    }
    return units;
}

std::vector<std::string> reading_notes(const Recording& recording, const BinnedSpikes& spikes) {
    std::vector<std::string> notes = recording.notes;
    for (std::string& note : spikes.notes()) notes.push_back(std::move(note));
    std::int64_t kept = 0;
    for (const std::vector<int>& train : spikes.trains) kept += std::ssize(train);
    if (spikes.merged_spikes > kept) {
        notes.emplace_back(
            "Most spikes were dropped as duplicates, so the fit and its tests say little of these "
            "neurons. Check --time-unit, and that no trials lie over one another; or give a "
            "smaller --dt-ms, or --counts poisson.");
    }
    return notes;
}

std::string reading_summary(const nlohmann::ordered_json& read) {
    using tables::counted;
    std::string how = read["format"].get<std::string>();
    if (read.contains("layout")) how += ", " + read["layout"].get<std::string>();
    how += read.contains("bin_width_ms")
               ? fmt::format("; counts in bins of {:g} ms", read["bin_width_ms"].get<double>())
               : "; times in " + read["time_unit"].get<std::string>();
    const bool laid_out = read.contains("trials_laid_out");
    if (read["intervals"] != 0 && !laid_out) {
        how += "; " + counted(read["intervals"], "observed interval");
        if (read["trials"] != 0) how += ", as " + counted(read["trials"], "trial");
    }
    const std::string when =
        laid_out ? fmt::format("in {} of {:g} s", counted(read["trials"], "trial"),
                               read["observed_s"].get<double>() / read["trials"].get<double>())
                 : spikes::from_to({read["span_s"][0], read["span_s"][1]});
    return fmt::format("Read {} and {} {} ({}).\n", counted(read["units"], "unit"),
                       counted(read["spikes"], "spike"), when, how);
}

std::string dry_run_summary(const nlohmann::ordered_json& read,
                            const nlohmann::ordered_json& units) {
    std::size_t id_width = 4;
    for (const auto& unit : units) {
        id_width = std::max(id_width, unit["id"].get<std::string>().size());
    }
    std::string text =
        reading_summary(read) +
        fmt::format("Would fit {} to {:g} s of the {:g} s observed.\n\n{:<{}} {:>9} {:>9}\n",
                    tables::counted(units.size(), "unit"), read["scored_s"].get<double>(),
                    read["observed_s"].get<double>(), "unit", id_width, "spikes", "rate (/s)");
    for (const auto& unit : units) {
        text += fmt::format("{:<{}} {:>9} {:>9.2f}", unit["id"].get<std::string>(), id_width,
                            unit["spikes"].get<std::size_t>(), unit["rate_hz"].get<double>());
        for (const char* label : {"quality", "name"}) {
            if (!unit.contains(label)) continue;
            text += fmt::format("  {} {}", label, unit[label].get<std::string>());
        }
        text += '\n';
    }
    return text;
}

}  // namespace hawkesweep

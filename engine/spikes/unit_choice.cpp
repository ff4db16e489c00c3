#include "spikes/unit_choice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "core/stop.hpp"
#include "io/text.hpp"
#include "spikes/intervals.hpp"
#include "spikes/settle.hpp"

namespace hawkesweep::spikes {
namespace {

bool is_noise(std::string_view label) {
    const std::string word = folded(label);
    return word == "noise" || word == "artifact" || word == "artefact";
}

bool is_multi_unit(std::string_view label) {
    const std::string word = folded(label);
    return word == "mua" || word == "multi" || word == "multiunit";
}

void sort_units(std::vector<Unit>& units, const std::string& source) {
    for (Unit& unit : units) {
        throw_if_stopped();
        for (const double time_s : unit.times_s) {
            if (std::abs(time_s) <= latest_time_s) continue;
            refuse(source, fmt::format("unit {} has a spike at the time {:g} s, which no recording "
                                       "reaches; remove it, or check --time-unit",
                                       in_quotes(unit.id), time_s));
        }
        if (!std::is_sorted(unit.times_s.begin(), unit.times_s.end())) {
            std::sort(unit.times_s.begin(), unit.times_s.end());
        }
    }
    std::sort(units.begin(), units.end(),
              [](const Unit& a, const Unit& b) { return id_less(a.id, b.id); });
    const auto twin = std::adjacent_find(units.begin(), units.end(),
                                         [](const Unit& a, const Unit& b) { return a.id == b.id; });
    if (twin != units.end()) refuse(source, "two units have the id " + in_quotes(twin->id));
}

/// The units that one word of --units may mean.
struct Meanings {
    const Unit* by_id = nullptr;
    const Unit* by_name = nullptr;
};

Meanings meanings_of(const std::string& word, const std::vector<Unit>& units,
                     const std::string& source) {
    const auto is = [&](const std::string& label, const std::string& prefix) {
        return !label.empty() && (word == label || word == prefix + label || word == label + ".0");
    };
    Meanings meanings;
    for (const Unit& unit : units) {
        if (is(unit.id, "id:") && (meanings.by_id == nullptr || unit.id == word))
            meanings.by_id = &unit;
        if (!is(unit.name, "name:")) continue;
        if (meanings.by_name != nullptr && meanings.by_id == nullptr && !parse_number(word)) {
            refuse(source,
                   fmt::format("several units are named {}; choose by id", in_quotes(word)));
        }
        meanings.by_name = &unit;
    }
    if (meanings.by_id != nullptr || meanings.by_name != nullptr) return meanings;
    std::vector<std::string> known;
    known.reserve(units.size());
    for (const Unit& unit : units) known.push_back(unit.id);
    refuse(source, fmt::format("the recording has no unit {}; it has {}: {}", in_quotes(word),
                               known.size(), listed(known)));
}

/// The ids of the units that --units names. Its words are all ids or all names, if they can be.
std::set<std::string> named_ids(const std::vector<Unit>& units,
                                const std::vector<std::string>& words, const std::string& source) {
    std::vector<Meanings> all;
    bool all_ids = true;
    bool all_names = true;
    for (const std::string& word : words) {
        all.push_back(meanings_of(word, units, source));
        all_ids = all_ids && all.back().by_id != nullptr;
        all_names = all_names && all.back().by_name != nullptr;
    }
    std::set<std::string> ids;
    std::set<std::string> other_reading;
    for (const auto& [by_id, by_name] : all) {
        const Unit* unit = by_id == nullptr || (all_names && !all_ids) ? by_name : by_id;
        if (!ids.insert(unit->id).second)
            refuse(source, fmt::format("unit {} is named twice", in_quotes(unit->id)));
        other_reading.insert(by_name == nullptr ? unit->id : by_name->id);
    }
    if (all_ids != all_names || ids == other_reading) return ids;
    const auto doubt = std::find_if(all.begin(), all.end(), [](const Meanings& word) {
        return word.by_id != nullptr && word.by_name != nullptr && word.by_id != word.by_name;
    });
    refuse(source, fmt::format("{0} has two readings, as it is one unit's id and the name of the "
                               "unit with the id {1}; give --units name:{2} or --units id:{2}",
                               in_quotes(doubt->by_id->id), doubt->by_name->id, doubt->by_id->id));
}

std::set<std::string> wanted_qualities(const std::vector<Unit>& units, const ReadOptions& options,
                                       const std::string& source) {
    std::set<std::string> wanted;
    for (const std::string& label : options.quality) wanted.insert(folded(label));
    std::set<std::string> present;
    bool any = wanted.empty();
    for (const Unit& unit : units) {
        if (!unit.quality.empty()) present.insert(unit.quality);
        any = any || (!unit.quality.empty() && wanted.contains(folded(unit.quality)));
    }
    if (present.empty() && !any)
        refuse(source, "--quality was given, but the units have no quality labels");
    for (const std::string& label : options.quality) {
        const auto matches = [&](const std::string& other) {
            return folded(other) == folded(label);
        };
        if (std::any_of(present.begin(), present.end(), matches) ||
            (any && is_quality_label(label)))
            continue;
        refuse(source, fmt::format("no unit has the quality {}; the labels are {}",
                                   in_quotes(label), listed({present.begin(), present.end()})));
    }
    return wanted;
}

}  // namespace

bool is_quality_label(std::string_view label) {
    const std::string word = folded(label);
    return word == "good" || word == "sua" || is_multi_unit(label) || is_noise(label);
}

void choose_units(Recording& recording, const ReadOptions& options, const std::string& source) {
    std::vector<Unit>& units = recording.units;
    sort_units(units, source);
    const auto is_silent = [](const Unit& unit) { return unit.times_s.empty(); };
    if (std::all_of(units.begin(), units.end(), is_silent)) refuse(source, "there are no spikes");
    const std::set<std::string> ids = named_ids(units, options.units, source);
    const std::set<std::string> qualities = wanted_qualities(units, options, source);
    const auto is_wanted = [&](const Unit& unit) {
        if (!ids.empty() && !ids.contains(unit.id)) return false;
        if (!qualities.empty()) return qualities.contains(folded(unit.quality));
        return !ids.empty() || !is_noise(unit.quality);
    };

    std::size_t noise_spikes = 0;
    const std::size_t noise = std::erase_if(units, [&](const Unit& unit) {
        const bool dropped = is_noise(unit.quality) && !is_wanted(unit);
        if (dropped) noise_spikes += unit.times_s.size();
        return dropped;
    });
    if (std::all_of(units.begin(), units.end(), is_silent))
        refuse(source, "every cluster is marked as noise");
    if (noise > 0) {
        recording.notes.push_back(
            fmt::format("Left out {} with {} spikes that the file marks as noise.",
                        counted(noise, "cluster"), noise_spikes));
    }
    std::size_t multi_unit = 0;
    for (int place = 0; place < std::ssize(units); ++place) {
        if (!is_wanted(units[place])) continue;
        recording.chosen.push_back(place);
        multi_unit += is_multi_unit(units[place].quality);
    }
    if (recording.chosen.empty()) refuse(source, "none of the units of --units has that --quality");
    if (multi_unit == 0 || !qualities.empty()) return;
    recording.notes.push_back(
        fmt::format("Kept {} marked as multi-unit activity (mua); --quality chooses by label, as "
                    "in --quality good.",
                    counted(multi_unit, "cluster")));
}

}  // namespace hawkesweep::spikes

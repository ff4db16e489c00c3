// NEST's spike recorders: .gdf (id, then milliseconds) and .dat, with a file for each thread.

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <set>

#include "hawkesweep/errors.hpp"
#include "io/text.hpp"
#include "io/text_table.hpp"
#include "spikes/formats/readers.hpp"
#include "spikes/spike_list.hpp"

namespace hawkesweep::spikes {
namespace {

bool has_extension(const std::filesystem::path& path, std::string_view extension) {
    return folded(path.extension().string()) == extension;
}

Paths nest_files_in(const std::filesystem::path& folder) {
    Paths files = files_in(folder);
    std::erase_if(files, [](auto& path) {
        return !has_extension(path, "gdf") && !has_extension(path, "dat");
    });
    return files;
}

bool is_nest_file(const std::filesystem::path& path) {
    if (has_extension(path, "gdf")) return true;
    if (!has_extension(path, "dat")) return false;
    std::string start(6, ' ');
    std::ifstream(path).read(start.data(), std::ssize(start));
    return start == "# NEST" || start == "sender";
}

/// NEST names its files LABEL-RECORDER-THREAD; this is the name without the thread.
std::string recorder_of(const std::filesystem::path& path) {
    const std::string stem = path.stem().string();
    const std::size_t dash = stem.find_last_not_of("0123456789");
    const bool numbered = dash != std::string::npos && stem[dash] == '-';
    return numbered ? stem.substr(0, dash) : path.filename().string();
}

Recording read_nest_file(const std::filesystem::path& path, ReadOptions options) {
    options.row_per_spike = true;
    std::string text = read_text_file(path, max_file_bytes);
    const TextTable table(text, path.string());
    if (!has_extension(path, "gdf")) {
        if (table.header().size() > 2 && table.columns(Role::time).size() == 1) {
            table.fail(fmt::format("{} shows that this is from a multimeter, not a spike recorder",
                                   table.describe(2)));
        }
        return read_delimited(std::move(text), path.string(), options);
    }
    if (table.columns(Role::time).empty() && !options.time_column && !options.unit_column) {
        options.unit_column = "1";
        options.time_column = "2";
    }
    return read_delimited(std::move(text), path.string(), options, milliseconds);
}

}  // namespace

bool is_nest(const Paths& paths) {
    const Paths files = std::filesystem::is_directory(paths[0]) ? nest_files_in(paths[0]) : paths;
    return std::any_of(files.begin(), files.end(), is_nest_file);
}

Recording read_nest(const Paths& paths, const ReadOptions& options) {
    Paths files;
    for (const auto& path : paths) {
        const Paths more = std::filesystem::is_directory(path) ? nest_files_in(path) : Paths{path};
        files.insert(files.end(), more.begin(), more.end());
    }
    Recording recording{.format = "NEST"};
    Labels ids;
    std::set<std::filesystem::path> seen;
    for (const auto& file : files) {
        if (!seen.insert(std::filesystem::canonical(file)).second) {
            throw InputError(fmt::format("{} is given twice", file.string()));
        }
        Recording part = read_nest_file(file, options);
        if (files.size() == 1 && !part.intervals.empty()) return part;  // a table of trials
        for (const Unit& unit : part.units) {
            const Labels::Place place = ids.place(unit.id);
            if (place == recording.units.size()) recording.units.push_back({unit.id});
            std::vector<double>& times_s = recording.units[place].times_s;
            times_s.insert(times_s.end(), unit.times_s.begin(), unit.times_s.end());
        }
        if (!part.units.empty()) recording.time_unit = part.time_unit;
        recording.notes.insert(recording.notes.end(), part.notes.begin(), part.notes.end());
    }

    if (files.size() > 1) recording.notes.push_back(fmt::format("Joined {} files.", files.size()));
    for (const auto& other : nest_files_in(std::filesystem::absolute(files[0]).parent_path())) {
        if (recorder_of(other) != recorder_of(files[0])) continue;
        if (seen.contains(std::filesystem::weakly_canonical(other))) continue;
        recording.notes.push_back(
            fmt::format("Did not read {}, which looks like another thread of the same recorder; "
                        "give all the files, or their folder.",
                        in_quotes(other.filename().string())));
        break;
    }
    return recording;
}

}  // namespace hawkesweep::spikes

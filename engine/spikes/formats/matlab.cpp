// MATLAB files: which variable holds the spikes, and which others label them.

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "io/text.hpp"
#include "spikes/formats/mat_file.hpp"
#include "spikes/formats/readers.hpp"

namespace hawkesweep::spikes {
namespace {

std::string list_variables(const MatFile& file, const std::vector<std::string>& paths) {
    constexpr std::size_t most_shown = 40;
    std::string text;
    for (std::size_t n = 0; n < std::min(paths.size(), most_shown); ++n) {
        text += fmt::format("\n  {}  ({})", canonical_id(paths[n]),
                            MatFile::describe_shape(file.find(paths[n])));
    }
    return paths.size() > most_shown
               ? text + fmt::format("\n  and {} more", paths.size() - most_shown)
               : text;
}

/// The user's, or the only one; a struct's name does for its only field with numbers.
std::string choose_variable(const MatFile& file, const ReadOptions& options,
                            const std::string& source) {
    if (options.variable && !file.find(*options.variable).empty()) return *options.variable;
    const std::vector<std::string> all = file.numeric_paths();
    if (all.empty()) {
        refuse(source, std::string("no variable holds an array of real numbers") +
                           (file.has_objects() ? "; only MATLAB reads its tables and objects, so "
                                                 "save plain arrays, as table2array gives"
                                               : ""));
    }
    std::vector<std::string> paths = all;
    if (options.variable)
        std::erase_if(paths, [&](const std::string& path) {
            return !path.starts_with(*options.variable + '.');
        });
    if (paths.size() == 1) return paths[0];
    if (paths.empty()) {
        refuse(source, fmt::format("there is no array of numbers {}; --variable takes one of:{}",
                                   in_quotes(*options.variable), list_variables(file, all)));
    }
    refuse(source, "several variables could hold the spikes; choose one with --variable:" +
                       list_variables(file, paths));
}

std::string parent_of(const std::string& path) {
    return path.substr(0, path.rfind('.') + 1);
}

/// As in "spike_times_ms". A variable may be called just "s" or "us" for any reason.
std::optional<TimeUnit> unit_in_name(const std::string& path) {
    const Heading name = parse_heading(path.substr(parent_of(path).size()));
    return name.stem.empty() ? std::nullopt : name.time_unit;
}

/// By its full path, or by its name beside the times.
std::optional<Array> load_labels(const MatFile& file, const std::optional<std::string>& name,
                                 const std::string& times, const std::string& source) {
    if (name.value_or("none") == "none") return std::nullopt;
    MatFile::Parts parts = file.find(parent_of(times) + *name);
    if (parts.empty()) parts = file.find(*name);
    if (parts.size() != 1) {
        refuse(source,
               fmt::format("there is no vector {} to label the spikes; the variables are:{}",
                           in_quotes(*name), list_variables(file, file.numeric_paths())));
    }
    return file.load(parts)[0];
}

/// A vector beside the times, with a whole number for each, may say whose they are.
void refuse_unexplained_labels(const MatFile& file, const std::string& times, std::size_t spikes,
                               const ReadOptions& options, const std::string& source) {
    for (const std::string& path : file.numeric_paths()) {
        if (path == times || parent_of(path) != parent_of(times)) continue;
        if (options.trial_column == path ||
            options.trial_column == path.substr(parent_of(path).size()))
            continue;
        const MatFile::Parts parts = file.find(path);
        const std::string shape = MatFile::describe_shape(parts);
        if (shape != fmt::format("{}x1", spikes) && shape != fmt::format("1x{}", spikes)) continue;
        const Array labels = file.load(parts)[0];
        std::set<double> distinct;
        std::size_t n = 0;
        for (; labels.at && n < spikes && is_whole(labels[n]) && 2 * distinct.size() < spikes; ++n)
            distinct.insert(labels[n]);
        if (n < spikes || distinct.size() < 2) continue;
        refuse(source, fmt::format("{0} has a whole number for each spike; give --unit-column {0} "
                                   "if it names their units, --trial-column {0} if their trials, "
                                   "or --unit-column none if all are of one unit",
                                   canonical_id(path)));
    }
}

}  // namespace

Recording read_matlab(const std::filesystem::path& path, const ReadOptions& options) try {
    const std::string source = path.string();
    const MatFile file(path);
    const std::string variable = choose_variable(file, options, source);
    ArraySet set{file.load(file.find(variable)), unit_in_name(variable),
                 folded(variable).find("trial") != std::string::npos};
    for (const char* word : {"unit", "neuron", "cluster"})
        set.called_units |= folded(variable).find(word) != std::string::npos;
    if (set.arrays.size() == 1 && set.arrays[0].is_vector() && !options.bin_width_ms) {
        if (!options.unit_column)
            refuse_unexplained_labels(file, variable, set.arrays[0].size(), options, source);
        set.units = load_labels(file, options.unit_column, variable, source);
        set.trials = load_labels(file, options.trial_column, variable, source);
    } else if (set.arrays.size() > 1 && (options.time_column || options.unit_column ||
                                         options.trial_column || options.count_column)) {
        refuse(source, fmt::format("{} has no columns to choose from, but {}", variable,
                                   counted(set.arrays.size(), "array")));
    }
    Recording recording =
        read_arrays(set, options, fmt::format("{}, variable {}", source, canonical_id(variable)));
    recording.format = "MATLAB";
    if (!options.variable)
        recording.notes.push_back(fmt::format("Read the variable {}.", in_quotes(variable)));
    return recording;
} catch (const hdf5::Error& error) {
    refuse(path.string(), std::string("the MATLAB file is damaged or too large: ") + error.what());
}

}  // namespace hawkesweep::spikes

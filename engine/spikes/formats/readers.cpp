#include "spikes/formats/readers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>

#include "hawkesweep/errors.hpp"
#include "io/file_errors.hpp"
#include "io/files.hpp"
#include "io/hdf5.hpp"
#include "io/npy.hpp"
#include "io/text.hpp"
#include "spikes/formats/hdf5_times.hpp"
#include "spikes/read_options.hpp"

namespace hawkesweep::spikes {
namespace {

/// Refuses the options that a format would otherwise ignore. `own` are those that it takes
/// beyond the ones that all do, each between spaces.
void allow_options(const ReadOptions& options, const std::string& source, std::string_view format,
                   std::string_view own) {
    constexpr std::string_view common =
        " units quality intervals trial_window_s trial_event time_unit sample_rate_hz ";
    for (const ReadOption& option : read_option_table()) {
        const std::string key = ' ' + option.key + ' ';
        if (option.words(options).empty() || common.find(key) != std::string::npos ||
            own.find(key) != std::string::npos)
            continue;
        refuse(source,
               fmt::format("{} was given, but it does not apply to {}", option.flag(), format));
    }
}

const std::string layout_options =
    " bin_width_ms time_column unit_column trial_column count_column row_per_spike column_per_unit "
    "row_per_unit column_per_trial row_per_trial ";

Recording read_hdf5(const std::filesystem::path& path, const ReadOptions& options) try {
    const std::string source = path.string();
    allow_options(options, source, "NWB and SONATA files", " population ");
    learn_lzf();
    const hdf5::Handle file = hdf5::open_file(path);
    if (hdf5::exists(file, "spikes")) return read_sonata(file, source, options);
    if (hdf5::exists(file, "units") || hdf5::exists(file, "session_start_time") ||
        hdf5::exists(file, "processing")) {
        return read_nwb(file, source, options);
    }
    refuse(source, "this HDF5 file has neither NWB's /units nor SONATA's /spikes");
} catch (const hdf5::Error& error) {
    refuse(path.string(), error.what());
}

/// Sessions keep each probe's spikes in a folder of its own.
[[noreturn]] void refuse_folder(const std::filesystem::path& folder) {
    constexpr int deepest = 3;
    constexpr std::size_t most_visited = 200;
    std::vector<std::string> found;
    std::vector<std::pair<std::filesystem::path, int>> queue{{folder, 0}};
    for (std::size_t n = 0; n < std::min(queue.size(), most_visited); ++n) {
        const auto [parent, depth] = queue[n];
        if (is_phy(parent) || is_alf(parent))
            found.push_back(parent.lexically_relative(folder).string());
        for (const auto& path : depth < deepest ? files_in(parent) : Paths{}) {
            if (std::filesystem::is_directory(path)) queue.emplace_back(path, depth + 1);
        }
    }
    refuse(folder.string(),
           found.empty() ? "the folder holds no spikes from Phy, ALF, Klusters or NEST; give a file"
                         : "the spikes are in folders inside it; give one of " + listed(found));
}

std::string first_bytes(const std::filesystem::path& path) {
    std::string start(128, ' ');
    std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
    return start;
}

/// The header ends with the version and a mark of the byte order, unless it is cut short.
bool is_matlab(const std::filesystem::path& path, std::string_view start) {
    const bool versioned = start.ends_with("\1IM") || start.ends_with("\2IM") ||
                           start.ends_with(std::string_view("\0MI", 3));
    return versioned || (start.starts_with("MATLAB") && path.extension() == ".mat");
}

}  // namespace

Paths files_in(const std::filesystem::path& folder) {
    const std::filesystem::path place = folder.empty() ? "." : folder;
    Paths files;
    if (!is_folder(place)) return files;
    for (const auto& entry : std::filesystem::directory_iterator(
             place, std::filesystem::directory_options::skip_permission_denied)) {
        if (!entry.path().filename().string().starts_with('.')) files.push_back(entry.path());
    }
    std::sort(files.begin(), files.end());
    return files;
}

Recording read_any_format(const Paths& paths, const ReadOptions& options) {
    const std::filesystem::path& path = paths.front();
    const std::string source = path.string();
    if (paths.size() == 1 && (is_phy(path) || is_alf(path))) {
        allow_options(options, source, "Phy and ALF folders", "");
        return is_phy(path) ? read_phy(path, options) : read_alf(path, options);
    }
    if (is_nest(paths)) {
        allow_options(options, source, "NEST's files",
                      " time_column unit_column trial_column row_per_spike ");
        return read_nest(paths, options);
    }
    if (is_klusters(paths)) {
        allow_options(options, source, "Klusters files", "");
        return read_klusters(paths, options);
    }
    if (paths.size() > 1)
        throw InputError("give one spike file; only NEST's and Klusters' files are joined");
    if (std::filesystem::is_directory(path)) refuse_folder(path);
    if (std::filesystem::is_regular_file(path)) {  // A pipe can be read only once.
        const std::string start = first_bytes(path);
        if (start.starts_with("PK\x03\x04"))
            refuse(source, "this is a workbook or a zip archive; save it as CSV, or unpack it");
        if (start.starts_with("\x1f\x8b"))
            refuse(source, "this is compressed; unpack it with gunzip");
        if (is_npy(start)) {
            allow_options(options, source, "a NumPy array", layout_options);
            return read_numpy(read_file(path, max_file_bytes), source, options);
        }
        const auto lock = hdf5::lock();
        if (is_matlab(path, start)) {
            allow_options(options, source, "MATLAB files", layout_options + "variable ");
            return read_matlab(path, options);
        }
        if (hdf5::is_hdf5(path)) return read_hdf5(path, options);
    }
    allow_options(options, source, "text", layout_options + "population ");
    return read_delimited(read_text_file(path, max_file_bytes), source, options);
}

}  // namespace hawkesweep::spikes

#include "spikes/recording.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>

#include "core/stop.hpp"
#include "hawkesweep/errors.hpp"
#include "io/hdf5.hpp"
#include "io/text.hpp"
#include "spikes/intervals.hpp"
#include "spikes/readers.hpp"
#include "spikes/unit_choice.hpp"

namespace hawkesweep {
namespace spikes {
namespace {

/// Admits Unix time, and keeps a double's rounding near a microsecond.
constexpr double latest_time_s = 1e10;
constexpr double longest_recording_s = 100 * 86400.0;

void refuse_column_options(const ReadOptions& options, const std::string& source) {
    if (!options.time_column && !options.unit_column && !options.column_per_unit) return;
    throw InputError(source + ": --time-column, --unit-column and --column-per-unit are for text");
}

Recording read_hdf5(const std::filesystem::path& path, const ReadOptions& options) try {
    const hdf5::Handle file = hdf5::open_file(path);
    if (hdf5::exists(file, "spikes")) return read_sonata(file, path.string(), options);
    if (hdf5::exists(file, "units") || hdf5::exists(file, "session_start_time")) {
        return read_nwb(file, path.string(), options);
    }
    throw InputError(path.string() +
                     ": this HDF5 file has neither NWB's /units nor SONATA's /spikes");
} catch (const hdf5::Error& error) {
    throw InputError(fmt::format("{}: {}", path.string(), error.what()));
}

/// Names the formats that people are likely to try and that we do not read.
void refuse_other_formats(const std::filesystem::path& path) {
    static constexpr std::pair<std::string_view, std::string_view> advice[] = {
        {"PK\x03\x04", "is a workbook or a zip archive; save it as CSV, or unpack it"},
        {"\x1f\x8b", "is compressed; unpack it with gunzip"},
        {"MATLAB", "is a MATLAB file; write the spikes as CSV with writematrix"},
        {"\x93NUMPY", "is a NumPy array; give its Phy folder, or write the spikes as CSV"}};
    std::string start(6, ' ');
    std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
    for (const auto& [magic, text] : advice) {
        if (start.starts_with(magic) && (magic != "MATLAB" || path.extension() == ".mat")) {
            throw InputError(fmt::format("{} {}", path.string(), text));
        }
    }
}

Recording read_any_format(const Paths& paths, const ReadOptions& options) {
    const std::filesystem::path& path = paths.front();
    if (paths.size() == 1 && is_phy(path)) {
        refuse_column_options(options, path.string());
        return read_phy(path, options);
    }
    if (is_nest(paths)) return read_nest(paths, options);
    if (paths.size() > 1) {
        throw InputError("give one spike file; only NEST's .gdf and .dat files are joined");
    }
    if (std::filesystem::is_directory(path)) {
        throw InputError(path.string() +
                         ": the folder holds neither Phy's spike_times.npy nor "
                         "NEST's .gdf or .dat files");
    }
    if (std::filesystem::is_regular_file(path)) {  // A pipe can be read only once.
        refuse_other_formats(path);
        const auto lock = hdf5::lock();
        if (hdf5::is_hdf5(path)) {
            refuse_column_options(options, path.string());
            return read_hdf5(path, options);
        }
    }
    return read_delimited(read_text_file(path, max_file_bytes), path.string(), options);
}

void sort_units(std::vector<Unit>& units, const std::string& source) {
    for (Unit& unit : units) {
        throw_if_stopped();
        for (const double time_s : unit.times_s) {
            if (std::abs(time_s) <= latest_time_s) continue;
            throw InputError(
                fmt::format("{}: unit {} has a spike at the time {:g} s, which no "
                            "recording reaches; remove it, or check --time-unit",
                            source, in_quotes(unit.id), time_s));
        }
        if (!std::is_sorted(unit.times_s.begin(), unit.times_s.end())) {
            std::sort(unit.times_s.begin(), unit.times_s.end());
        }
        unit.times_s.shrink_to_fit();
    }
    std::sort(units.begin(), units.end(),
              [](const Unit& a, const Unit& b) { return id_less(a.id, b.id); });
    const auto twin = std::adjacent_find(units.begin(), units.end(),
                                         [](const Unit& a, const Unit& b) { return a.id == b.id; });
    if (twin != units.end()) {
        throw InputError(fmt::format("{}: two units have the id {}", source, in_quotes(twin->id)));
    }
}

/// A stray time shows as a silence of hours that fills nearly all of the span.
bool is_mostly_silence(const std::vector<Unit>& units, const Interval& span) {
    constexpr int parts = 1000;
    const double length_s = span.stop_s - span.start_s;
    if (length_s < 3 * 3600) return false;
    std::array<bool, parts + 1> heard{};
    std::size_t spikes = 0;
    for (const Unit& unit : units) {
        spikes += unit.times_s.size();
        for (const double time_s : unit.times_s) {
            heard[static_cast<std::size_t>((time_s - span.start_s) / length_s * parts)] = true;
        }
    }
    const auto parts_heard = static_cast<std::size_t>(std::count(heard.begin(), heard.end(), true));
    return parts_heard < parts / 50 && spikes > 2 * parts_heard;
}

void check_length(const Recording& recording, const std::string& source) {
    double observed_s = 0;
    for (const auto& [start_s, stop_s] : recording.intervals) {
        observed_s += stop_s - start_s;
        if (observed_s <= longest_recording_s && std::abs(start_s) <= latest_time_s) continue;
        throw InputError(
            fmt::format("{}: with the interval from {:g} s to {:g} s, the recording "
                        "is too long to be real; check its times and their unit",
                        source, start_s, stop_s));
    }
    if (!recording.intervals.empty()) return;
    const Interval span = spike_span(recording.units);
    const double length_s = span.stop_s - span.start_s;
    if (length_s <= longest_recording_s && !is_mostly_silence(recording.units, span)) return;
    throw InputError(fmt::format(
        "{}: the spike times run from {:g} s to {:g} s, a span of {}; remove the stray time, "
        "check --time-unit, or say with --intervals when the units were observed",
        source, span.start_s, span.stop_s, readable_duration(length_s)));
}

/// The longest stretch in which no unit fires.
Interval longest_silence(const Recording& recording) {
    constexpr int cells = 1000;
    const Interval span = spike_span(recording.units);
    std::vector<Interval> filled(cells + 1, {HUGE_VAL, -HUGE_VAL});
    const double width_s = std::max(span.stop_s - span.start_s, 1e-9) / cells;
    for (const Unit& unit : recording.units) {
        for (const double time_s : unit.times_s) {
            Interval& cell = filled[static_cast<int>((time_s - span.start_s) / width_s)];
            cell = {std::min(cell.start_s, time_s), std::max(cell.stop_s, time_s)};
        }
    }
    std::erase_if(filled, [](const Interval& cell) { return cell.start_s > cell.stop_s; });
    Interval longest;
    for (std::size_t n = 1; n < filled.size(); ++n) {
        if (filled[n].start_s - filled[n - 1].stop_s > longest.stop_s - longest.start_s) {
            longest = {filled[n - 1].stop_s, filled[n].start_s};
        }
    }
    return longest;
}

void warn_of_silence(Recording& recording) {
    if (!recording.intervals.empty()) return;
    const Interval silence = longest_silence(recording);
    if (silence.stop_s - silence.start_s <= std::max(10., observed_s(recording) / 4)) return;
    recording.notes.push_back(
        fmt::format("No unit fires {}, and that counts as silence. If it was not observed, or one "
                    "of these is a stray time, give --intervals.",
                    from_to(silence)));
}

void check_request(const Paths& paths, const ReadOptions& options) {
    if (paths.empty()) throw InputError("no spike file was given");
    for (const auto& path : paths) {
        if (!std::filesystem::exists(path)) throw InputError(path.string() + ": no such file");
    }
    if (options.time_unit && !parse_time_unit(*options.time_unit)) {
        throw InputError("--time-unit must be s, ms or us, not " + in_quotes(*options.time_unit));
    }
    if (options.column_per_unit && (options.time_column || options.unit_column)) {
        throw InputError("--column-per-unit goes with neither --time-column nor --unit-column");
    }
}

}  // namespace
}  // namespace spikes

Recording finish_recording(Recording recording, const ReadOptions& options,
                           const std::string& source) {
    spikes::sort_units(recording.units, source);
    if (std::all_of(recording.units.begin(), recording.units.end(),
                    [](const Unit& unit) { return unit.times_s.empty(); })) {
        throw InputError(source + ": there are no spikes");
    }
    spikes::choose_units(recording, options);
    if (const auto& file = options.intervals_file) {
        spikes::read_intervals(read_text_file(*file, spikes::max_file_bytes), file->string(),
                               options, recording);
    }
    spikes::put_in_order(recording.intervals, source);
    spikes::check_length(recording, options.intervals_file.value_or(source).string());
    spikes::warn_of_silence(recording);
    return recording;
}

Recording read_recording(const std::vector<std::filesystem::path>& paths,
                         const ReadOptions& options) try {
    spikes::check_request(paths, options);
    const std::string source = paths.front().string();
    Recording recording = spikes::read_any_format(paths, options);
    if (options.population && (recording.format == "NWB" || recording.format == "Phy")) {
        throw InputError(source + ": --population was given, but the file has no populations");
    }
    return finish_recording(std::move(recording), options, source);
} catch (const std::filesystem::filesystem_error& error) {
    throw InputError(fmt::format("{}: {}", error.path1().string(), error.code().message()));
}

}  // namespace hawkesweep

// libFuzzer's entry to the parsers of users' files. The first byte chooses the parser, and the
// second its options.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <string>

#include "hawkesweep/errors.hpp"
#include "io/number_table.hpp"
#include "io/text.hpp"
#include "spikes/formats/clusters.hpp"
#include "spikes/formats/hdf5_times.hpp"
#include "spikes/formats/readers.hpp"

namespace {

using namespace hawkesweep;

void require(bool condition) {
    if (!condition) std::abort();
}

ReadOptions options_from(std::uint8_t choice) {
    ReadOptions options;
    if ((choice & 1) != 0) options.time_unit = "ms";
    if ((choice & 2) != 0) options.trial_window_s = {{0, 2}};
    if ((choice & 4) != 0) options.bin_width_ms = 10;
    const int layout = choice >> 3 & 15;
    options.row_per_unit = layout == 1;
    options.row_per_trial = layout == 2;
    options.column_per_unit = layout == 3;
    options.column_per_trial = layout == 4;
    options.row_per_spike = layout == 5;
    if (layout == 6 || layout == 7) options.time_column = "2";
    if (layout >= 7 && layout <= 9)
        options.unit_column = layout == 9 ? "none" : layout == 8 ? "1,3" : "1";
    if (layout == 10) options.trial_column = "1";
    if (layout == 11) options.count_column = "3";
    if (layout == 12) options.trial_event = "3";
    if (layout == 13) options.variable = "s.t{2}";
    if (choice >= 128 && !options.time_unit) options.sample_rate_hz = 30;
    return options;
}

/// What recording.hpp promises.
void check(const Recording& recording) {
    require(!recording.chosen.empty());
    for (const Unit& unit : recording.units) {
        require(std::is_sorted(unit.times_s.begin(), unit.times_s.end()));
        for (const double time_s : unit.times_s) require(std::isfinite(time_s));
        const std::string& first = recording.units.front().id;
        require(!tables::id_less(unit.id, first) &&
                tables::id_less(first, unit.id) == (first != unit.id));
    }
    double last_stop_s = -HUGE_VAL;
    for (const auto& [start_s, stop_s] : recording.intervals) {
        require(last_stop_s <= start_s && start_s < stop_s);
        last_stop_s = stop_s;
    }
    require(recording.trial_events_s.empty() ||
            recording.trial_events_s.size() == recording.intervals.size());
    require(!recording.bin_width_ms || !recording.intervals.empty());
}

std::filesystem::path saved(const std::string& name, const std::string& bytes) {
    std::ofstream(name, std::ios::binary) << bytes;
    return name;
}

void parse(char parser, std::uint8_t choice, const std::string& bytes) {
    ReadOptions options = options_from(choice);
    if (parser == 't') {
        check(
            finish_recording(spikes::read_delimited(decode_text(bytes, ""), "", options), options));
    } else if (parser == 'a') {
        check(finish_recording(spikes::read_numpy(bytes, "", options), options));
    } else if (parser == 'm') {
        const std::string header = std::string(124, ' ') + std::string("\0\1IM", 4);
        check(finish_recording(spikes::read_matlab(saved("input.mat", header + bytes), options),
                               options));
    } else if (parser == 'i') {
        options.intervals_file = saved("input.csv", bytes);
        Recording recording{.units = {{"0", {0, 10}}},
                            .intervals = {{0, 11}},
                            .bin_width_ms = options.bin_width_ms};
        check(finish_recording(recording, options));
    } else if (parser == 'k') {
        saved("input.xml", bytes);
        saved("input.res.1", bytes.substr(0, bytes.find('/')));
        check(read_recording({saved("input.clu.1", bytes.substr(bytes.find('/') + 1))},
                             {.sample_rate_hz = 30}));
    } else if (parser == 'n') {
        const NumberTable table = parse_number_table(
            bytes, "", choice % 3 == 0 ? std::nullopt : std::optional<std::size_t>(choice % 3));
        require(table.values.size() == table.rows * table.columns && !table.values.empty());
        require(table.header.empty() || table.header.size() == table.columns);
    } else if (parser == 'q') {
        std::vector<Unit> units{{"1"}};
        spikes::label_clusters(decode_text(bytes, ""), "", units);
    } else if (parser == 'z') {
        spikes::expand_lzf(std::vector<unsigned char>(bytes.begin(), bytes.end()));
    }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) try {
    if (size >= 2) parse(static_cast<char>(data[0]), data[1], {data + 2, data + size});
    return 0;
} catch (const InputError&) {
    return 0;
}

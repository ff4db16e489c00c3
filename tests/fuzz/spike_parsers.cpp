// libFuzzer's entry to the parsers of text and .npy files. The first byte chooses the options.

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "hawkesweep/errors.hpp"
#include "io/npy.hpp"
#include "io/text.hpp"
#include "spikes/intervals.hpp"
#include "spikes/readers.hpp"

namespace {

using namespace hawkesweep;

void require(bool condition) {
    if (!condition) std::abort();
}

void parse_text(std::uint8_t choice, const std::string& text) {
    ReadOptions options;
    if ((choice & 1) != 0) options.time_unit = "ms";
    if ((choice & 2) != 0) options.time_column = "2";
    if ((choice & 4) != 0) options.unit_column = (choice & 8) != 0 ? "1,3" : "none";
    options.column_per_unit = (choice & 14) == 8;
    if ((choice & 16) != 0) {
        Recording recording{.units = {{"0", {0, 10}}}};
        spikes::read_intervals(text, "input", options, recording);
        double last_stop_s = -HUGE_VAL;
        for (const auto& [start_s, stop_s] : recording.intervals) {
            require(last_stop_s <= start_s && start_s < stop_s);
            last_stop_s = stop_s;
        }
        return;
    }
    const Recording recording = spikes::read_delimited(text, "input", options);
    for (const Unit& unit : recording.units) {
        for (const double time_s : unit.times_s) require(std::isfinite(time_s));
        const std::string& first = recording.units.front().id;
        require(tables::id_less(first, unit.id) + tables::id_less(unit.id, first) ==
                (first != unit.id));
    }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) try {
    if (size == 0) return 0;
    const std::string bytes(data + 1, data + size);
    if (bytes.starts_with('\x93')) {
        require(tables::parse_npy(bytes, "input").values.size() <= size);
    } else {
        parse_text(data[0], decode_text(bytes, "input"));
    }
    return 0;
} catch (const InputError&) {
    return 0;
}

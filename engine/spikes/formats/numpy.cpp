// A single .npy array.

#include "io/npy.hpp"
#include "spikes/formats/readers.hpp"
#include "spikes/layouts/arrays.hpp"

namespace hawkesweep::spikes {

Recording read_numpy(std::string_view bytes, const std::string& source,
                     const ReadOptions& options) {
    const NumberTable table = parse_npy(bytes, source);
    const Array array{table.rows, table.columns,
                      [&](std::size_t row, std::size_t column) { return table.at(row, column); }};
    Recording recording = read_arrays({.arrays = {array}}, options, source);
    recording.format = "NumPy";
    return recording;
}

}  // namespace hawkesweep::spikes

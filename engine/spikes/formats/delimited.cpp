// Delimited text, in any of the layouts.

#include <fmt/format.h>

#include <algorithm>

#include "spikes/formats/readers.hpp"
#include "spikes/layouts/text_layouts.hpp"

namespace hawkesweep::spikes {
namespace {

/// SONATA's text layout has these headings, and is in milliseconds.
bool has_sonata_header(const TextTable& table) {
    const auto& header = table.header();
    return std::count_if(header.begin(), header.end(), [](const Heading& heading) {
               return heading.text == "timestamps" || heading.text == "node_ids";
           }) == 2;
}

}  // namespace

Recording read_delimited(std::string text, const std::string& source, const ReadOptions& options,
                         std::optional<TimeUnit> usual_unit) {
    Recording recording{.format = "delimited text"};
    if (read_row_trains(text, source, options, usual_unit, recording)) return recording;
    TextTable table(text, source);
    if (!table.rows().next()) return recording;
    if (commas_are_decimal_marks(table, options)) {
        table = TextTable(text, source, Rows::one_column);
        recording.notes.emplace_back("Took the commas for decimal marks.");
    }
    if (table.title_lines() > 0) {
        recording.notes.push_back(fmt::format("Skipped {} of text above the table.",
                                              counted(table.title_lines(), "line")));
    }
    if (has_sonata_header(table)) {
        recording.format = "SONATA text";
        usual_unit = milliseconds;
    }
    const TableReading reading{table, options, usual_unit};
    if (read_count_table(reading, recording)) return recording;
    const SpikeColumns columns = find_spike_columns(table, options, recording.notes);
    if (columns.column_trains) {
        read_column_trains(reading, recording);
        return recording;
    }
    const SpikeList list = read_spike_rows(reading, columns, recording);
    std::string().swap(text);  // so that the text and the trains are never held together
    std::vector<Unit> units = list.by_unit();
    for (std::size_t n = 0; n < recording.units.size(); ++n)
        units[n].quality = recording.units[n].quality;
    recording.units = std::move(units);
    return recording;
}

}  // namespace hawkesweep::spikes

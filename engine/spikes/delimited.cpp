// Delimited text: a row for each spike, or a column for each unit.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "io/text.hpp"
#include "io/text_table.hpp"
#include "spikes/columns.hpp"
#include "spikes/readers.hpp"

namespace hawkesweep::spikes {
namespace {

std::optional<TimeUnit> stated_unit(const TextTable& table, std::size_t column) {
    return column < table.header().size() ? table.header()[column].time_unit : std::nullopt;
}

/// Refuses rows that would put different trials, or different channels' units, on top of each
/// other.
class OverlayCheck {
public:
    OverlayCheck(const TextTable& table, const SpikeColumns& columns, const ReadOptions& options)
        : table_(table), trial_(table.columns(Role::trial)), unit_(columns.unit) {
        if (!options.unit_column && !unit_.empty()) channel_ = table.columns(Role::channel);
        if (unit_ == trial_) trial_.clear();
    }

    void add(const Rows& row, double time_s) {
        if (!trial_.empty() && !is_missing(row[trial_[0]])) {
            Interval& span =
                trials_.try_emplace(row[trial_[0]], Interval{time_s, time_s}).first->second;
            span = {std::min(span.start_s, time_s), std::max(span.stop_s, time_s)};
        }
        if (channel_.empty()) return;
        const std::string_view channel = row[channel_[0]];
        if (channels_.try_emplace(row[unit_[0]], channel).first->second == channel) return;
        table_.fail(row, fmt::format("unit {0} is on more than one channel; give --unit-column {1} "
                                     "if it is one unit, or --unit-column {2},{1} if each channel "
                                     "numbers its own",
                                     in_quotes(row[unit_[0]]), unit_[0] + 1, channel_[0] + 1));
    }

    void finish() const {
        std::multimap<double, double> spans;
        for (const auto& [trial, span] : trials_) spans.emplace(span.start_s, span.stop_s);
        double last_stop_s = -HUGE_VAL;
        for (const auto& [start_s, stop_s] : spans) {
            if (start_s < last_stop_s) {
                table_.fail(
                    fmt::format("the trials of {} overlap in time; put all spikes on one "
                                "clock, and give the trials with --intervals",
                                table_.describe(trial_[0])));
            }
            last_stop_s = stop_s;
        }
    }

private:
    const TextTable& table_;
    std::vector<std::size_t> trial_;
    std::vector<std::size_t> unit_;
    std::vector<std::size_t> channel_;
    std::map<std::string_view, Interval> trials_;
    std::map<std::string_view, std::string_view> channels_;
};

/// The population to keep, if the table has a column of them.
std::optional<std::string> population_of(const TextTable& table, const ReadOptions& options) {
    const std::vector<std::size_t> column = table.columns(Role::population);
    if (column.empty()) {
        if (options.population) table.fail("--population was given, but no column names one");
        return std::nullopt;
    }
    std::set<std::string_view> names;
    for (Rows rows = table.rows(); rows.next();) names.insert(rows[column[0]]);
    return settle_population({names.begin(), names.end()}, options, table.source());
}

bool is_summary_label(std::string_view id) {
    const std::string word = folded(id);
    return word == "total" || word == "sum" || word == "mean" || word == "average";
}

void read_row_per_spike(const TextTable& table, const SpikeColumns& columns, TimeUnit unit,
                        const ReadOptions& options, Recording& recording) {
    const std::optional<std::string> population = population_of(table, options);
    const std::size_t population_column = population ? table.columns(Role::population)[0] : 0;
    UnitCollector units;
    NumberParser parse_time(table);
    OverlayCheck overlay(table, columns, options);
    std::string joined_id;
    std::size_t width = 0;
    for (Rows row = table.rows(); row.next();) {
        table.check_width(row);
        if (width == 0) width = row.size();
        if (table.header().empty() && row.size() != width) {
            table.fail(row, fmt::format("{} has {} cells, but the rows above have {}",
                                        in_quotes(row.text()), row.size(), width));
        }
        if (population && row[population_column] != *population) continue;
        if (row[0].size() > 2 && row[0].back() > '9' && is_summary_label(row[0])) {
            recording.notes.push_back(
                fmt::format("Left out line {}, a summary: {}.", row.line(), in_quotes(row.text())));
            continue;
        }
        const double time_s = parse_time(row, columns.time, unit);
        std::string_view id = columns.unit.empty() ? "0" : row[columns.unit[0]];
        if (columns.unit.size() > 1) {
            joined_id.clear();
            for (const std::size_t column : columns.unit)
                joined_id += canonical_id(row[column]) + '_';
            joined_id.pop_back();
            id = joined_id;
        }
        bool is_new = false;
        units.times_s(id, &is_new).push_back(time_s);
        if (is_new && (is_missing(id) || id.starts_with("#"))) {
            table.fail(row, fmt::format("{} names no unit", in_quotes(row.text())));
        }
        overlay.add(row, time_s);
    }
    parse_time.finish();
    overlay.finish();
    recording.units = units.take();
    recording.time_unit = unit.name;
}

/// Whether the first row of a table without a header is one after all, of numbered units.
bool starts_with_ids(const TextTable& table) {
    Rows first = table.rows();
    first.next();
    std::set<double> ids;
    for (std::size_t column = first[0].empty() ? 1 : 0; column < first.size(); ++column) {
        const std::optional<Number> id = parse_number(first[column]);
        if (!id || id->value != std::floor(id->value) || !ids.insert(id->value).second)
            return false;
    }
    const std::vector<ColumnProfile> below = profile_columns(table, first);
    if (std::any_of(below.begin(), below.end(), [](auto& column) { return !column.whole; })) {
        return true;
    }
    table.fail(first,
               "cannot tell whether this row holds unit ids or times; name the units in a "
               "header, such as unit_1, unit_2");
}

void read_column_per_unit(const TextTable& table, const ReadOptions& options,
                          Recording& recording) {
    Rows row = table.rows();
    std::vector<Heading> header = table.header();
    if (header.empty() && starts_with_ids(table)) {
        row.next();
        for (const std::string_view id : row.cells()) header.push_back(parse_heading(id));
        recording.notes.push_back(fmt::format("Took line {} for the unit ids.", row.line()));
    }
    std::set<std::size_t> filled;
    for (const ColumnProfile& profile : profile_columns(table, row)) {
        if (profile.any_number) filled.insert(profile.column);
    }
    const std::size_t width = std::max(header.size(), filled.empty() ? 0 : *filled.rbegin() + 1);
    Rows first = row;
    first.next();
    std::vector<std::pair<std::size_t, TimeUnit>> columns;
    for (std::size_t column = 0; column < width; ++column) {
        const bool named = column < header.size() && !header[column].stem.empty();
        if (column == 0 && !named && !header.empty()) continue;  // an index
        if (!filled.contains(column) && !(named && is_missing(first[column]))) continue;
        columns.emplace_back(
            column, settle_time_unit(stated_unit(table, column), {}, options, table.source()));
        recording.time_unit = columns.back().second.name;
        recording.units.push_back(
            {named ? canonical_id(header[column].stem) : std::to_string(column + 1), {}});
    }

    NumberParser parse_time(table);
    while (row.next()) {
        if (table.separator() == Rows::blanks && row.size() != width) {
            table.fail(row, "spaces do not show which columns have ended; fill those with NaN");
        }
        for (std::size_t i = 0; i < columns.size() && columns[i].first < row.size(); ++i) {
            const auto [column, unit] = columns[i];
            if (is_missing(row[column])) continue;
            recording.units[i].times_s.push_back(parse_time(row, column, unit));
        }
    }
    parse_time.finish();
}

/// SONATA's text layout has these headings, and is in milliseconds.
bool has_sonata_header(const TextTable& table) {
    const auto& header = table.header();
    return std::count_if(header.begin(), header.end(), [](const Heading& heading) {
               return heading.text == "timestamps" || heading.text == "node_ids";
           }) == 2;
}

}  // namespace

Recording read_delimited(std::string_view text, const std::string& source,
                         const ReadOptions& options, std::optional<TimeUnit> usual_unit) {
    Recording recording{.format = "delimited text"};
    TextTable table(text, source);
    if (!table.rows().next()) return recording;
    if (commas_are_decimal_marks(table, options)) {
        table = TextTable(text, source, Rows::one_column);
        recording.notes.emplace_back("Took the commas for decimal marks.");
    }
    if (table.title_lines() > 0) {
        recording.notes.push_back(fmt::format("Skipped {} line{} of text above the table.",
                                              table.title_lines(),
                                              table.title_lines() == 1 ? "" : "s"));
    }
    if (has_sonata_header(table)) {
        recording.format = "SONATA text";
        usual_unit = milliseconds;
    }
    const SpikeColumns columns = find_spike_columns(table, options, recording.notes);
    if (columns.column_per_unit) {
        read_column_per_unit(table, options, recording);
    } else {
        const TimeUnit unit =
            settle_time_unit(stated_unit(table, columns.time), usual_unit, options, source);
        read_row_per_spike(table, columns, unit, options, recording);
    }
    return recording;
}

}  // namespace hawkesweep::spikes

// A row of times or of counts for each unit or trial, perhaps after its labels.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "io/text.hpp"
#include "spikes/layouts/text_layouts.hpp"
#include "spikes/layouts/trains.hpp"

namespace hawkesweep::spikes {
namespace {

constexpr std::size_t most_labels = 3;  // an index, the unit and the trial

/// The start of one row. A word or a missing value is NaN.
struct RowStart {
    std::size_t line = 0;
    std::size_t length = 0;  ///< Up to the last value.
    std::vector<std::string_view> cells;
    std::vector<double> values;

    bool has_word(std::size_t column) const {
        return column < cells.size() && std::isnan(values[column]) && !is_missing(cells[column]);
    }
    double operator[](std::size_t column) const {
        return column < values.size() ? values[column] : NAN;
    }
    std::vector<double> numbers(std::size_t from = 0) const {
        std::vector<double> found;
        for (; from < values.size(); ++from) {
            if (!std::isnan(values[from])) found.push_back(values[from]);
        }
        return found;
    }
};

std::vector<RowStart> row_starts(Rows row) {
    constexpr std::size_t most_rows = 200;
    constexpr std::size_t most_cells = 2000;
    std::vector<RowStart> starts;
    while (starts.size() < most_rows && row.next()) {
        RowStart& start = starts.emplace_back(RowStart{row.line(), row.size()});
        while (start.length > 1 && is_missing(row[start.length - 1])) --start.length;
        for (std::size_t column = 0; column < std::min(start.length, most_cells); ++column) {
            start.cells.push_back(row[column]);
            start.values.push_back(number_or_nan(row[column]));
        }
    }
    return starts;
}

std::string_view without_number(std::string_view label) {
    return label.substr(0, label.find_first_of("0123456789"));
}

/// What the first rows of a table show, if its rows are taken for series.
class RowEvidence {
public:
    /// The first `given_labels` columns are known to be labels.
    RowEvidence(Rows rows, std::size_t given_labels) : rows_(row_starts(std::move(rows))) {
        set_titles_aside();
        if (rows_.empty()) return;
        set_numbered_header_aside();
        for (const RowStart& row : rows_) width = std::max(width, row.length);
        labels = std::min(given_labels, width - 1);
        while (labels < most_labels && labels + 1 < width && is_label_column(labels)) ++labels;
        for (const RowStart& row : rows_) {
            for (const double value : row.numbers(labels)) counts.add(value);
        }
    }

    bool empty() const { return rows_.empty(); }
    bool single() const { return rows_.size() == 1; }
    const RowStart& first() const { return rows_[0]; }

    bool rises_along_rows() const {
        return std::all_of(rows_.begin(), rows_.end(), [&](const RowStart& row) {
            std::vector<double> times = row.numbers(labels);
            drop_padding(times);
            const bool stands_still = times.size() > 2 && times.front() == times.back();
            return std::is_sorted(times.begin(), times.end()) && !stands_still;
        });
    }

    bool rises_down_columns() const {
        for (std::size_t n = 1; n < rows_.size(); ++n) {
            for (std::size_t column = labels; column < rows_[n].values.size(); ++column) {
                const double value = rows_[n][column];
                if (!std::isnan(value) && !(value >= rows_[n - 1][column])) return false;
            }
        }
        return true;
    }

    /// As no table of columns does, since a column that has ended stays so.
    bool grows_longer() const {
        return std::adjacent_find(rows_.begin(), rows_.end(),
                                  [&](const RowStart& above, const RowStart& below) {
                                      return times_in(above) < times_in(below);
                                  }) != rows_.end();
    }

    /// Whether a header names each column as the tables of other layouts do.
    bool names_columns() const {
        if (header.size() < width) return false;
        return std::any_of(header.begin(), header.end(), [](const Heading& heading) {
            return heading.role == Role::time || heading.role == Role::samples ||
                   names_one_unit(heading) || names_one_trial(heading);
        });
    }

    std::vector<Heading> header;
    std::optional<RowStart> numbered_header;
    std::size_t titles = 0;
    std::size_t width = 0;
    std::size_t labels = 0;
    CountEvidence counts;

private:
    std::size_t times_in(const RowStart& row) const {
        std::vector<double> times = row.numbers(labels);
        return row.length - drop_padding(times);
    }

    /// "Subject,12" is a title, but "unit 1,12" above "unit 2,3,5,8" is a short train.
    void set_titles_aside() {
        auto data = std::find_if(rows_.begin(), rows_.end(), [](const RowStart& row) {
            const std::size_t numbers = row.numbers().size();
            return numbers >= 3 || (row.length == numbers && numbers > 0);
        });
        while (data != rows_.begin() && data != rows_.end()) {
            const RowStart& above = *(data - 1);
            const bool silent =
                above.length == 1 && is_missing(above.cells[0]) && !above.cells[0].empty();
            const bool alike = data->has_word(0) && above.has_word(0) && !above.has_word(1) &&
                               without_number(above.cells[0]) == without_number(data->cells[0]);
            if (!silent && !alike) break;
            --data;
        }
        titles = data - rows_.begin();
        if (data != rows_.begin() && (data - 1)->numbers().empty()) set_header(*(data - 1));
        rows_.erase(rows_.begin(), data);
    }

    void set_header(const RowStart& row) {
        header.clear();
        for (const std::string_view cell : row.cells) header.push_back(parse_heading(cell));
    }

    /// pandas numbers the columns, and a table of counts may have the times of its bins above it.
    void set_numbered_header_aside() {
        const std::vector<double> numbers = rows_[0].numbers();
        const std::optional<double> step = grid_step(numbers);
        if (rows_.size() < 2 || numbers.size() < 3 || !step) return;
        CountEvidence below;
        for (const double value : rows_[1].numbers(most_labels)) below.add(value);
        const bool numbering = *step == 1 && (numbers[0] == 0 || numbers[0] == 1);
        if (!numbering && !below.shows_counts()) return;
        numbered_header = rows_[0];
        RowStart words = rows_[0];
        words.cells.resize(std::min(most_labels, words.cells.size() - numbers.size()));
        set_header(words);
        rows_.erase(rows_.begin());
    }

    bool is_label_column(std::size_t column) const {
        if (numbered_header) return column < header.size();
        if (column < header.size() &&
            (header[column].text.empty() || header[column].role == Role::unit ||
             header[column].role == Role::trial || header[column].role == Role::label)) {
            return true;
        }
        const auto any = [&](auto test) { return std::any_of(rows_.begin(), rows_.end(), test); };
        if (any([&](const RowStart& row) { return row.has_word(column); })) {
            // Among times, a word is a fault.
            return !any([&](const RowStart& row) {
                return !std::isnan(row[column]) && !is_whole(row[column]);
            });
        }
        if (single() || any([&](const RowStart& row) { return !is_whole(row[column]); }))
            return false;
        const bool varies =
            any([&](const RowStart& row) { return row[column] != rows_[0][column]; });
        const bool fractions_follow = any([&](const RowStart& row) {
            const std::vector<double> rest = row.numbers(column);
            return !std::all_of(rest.begin(), rest.end(), is_whole);
        });
        if (fractions_follow) return varies;
        // Among whole numbers, a label shows by being out of order, or by counting from 0 or 1.
        const bool times_follow = !any([&](const RowStart& row) {
            std::vector<double> rest = row.numbers(column + 1);
            drop_padding(rest);
            return !std::is_sorted(rest.begin(), rest.end());
        });
        if (times_follow && any([&](const RowStart& row) {
                return row[column + 1] > 0 && row[column] > row[column + 1];
            }))
            return true;
        const bool counts_rows = !any([&](const RowStart& row) {
            return row[column] != rows_[0][column] + static_cast<double>(&row - rows_.data());
        });
        return column == 0 && counts_rows && rows_[0][0] <= 1 && rows_.size() > 2;
    }

    std::vector<RowStart> rows_;
};

enum class RowsHold { no_series, times, counts };

RowsHold what_rows_hold(const RowEvidence& rows, std::string_view text, const ReadOptions& options,
                        const std::string& source) {
    const bool told = options.row_per_unit || options.row_per_trial;
    if (rows.empty() || (!told && rows.names_columns())) return RowsHold::no_series;
    const std::size_t values = rows.width - rows.labels;
    const bool rising = rows.rises_along_rows();
    if (options.bin_width_ms || (rows.counts.shows_counts() && !rising)) {
        if (told) return RowsHold::counts;
        const bool has_names =
            !rows.numbered_header && rows.header.size() >= rows.width && rows.labels == 0;
        if (has_names || values < 3 || !rows.counts.could_be_counts()) return RowsHold::no_series;
        std::size_t lines = 0;
        for (Rows row(text, Rows::one_column); row.next();)
            lines += row.line() >= rows.first().line;
        return bins_run_along_rows(lines, values, options, source) ? RowsHold::counts
                                                                   : RowsHold::no_series;
    }
    if (told) return RowsHold::times;
    if (!rising || values < 3) return RowsHold::no_series;
    if (rows.single()) return RowsHold::times;
    constexpr std::size_t too_long_for_chance = 8;
    if (rows.grows_longer())
        return rows.header.size() < rows.width || values > 4 ? RowsHold::times
                                                             : RowsHold::no_series;
    if (values < too_long_for_chance) return RowsHold::no_series;
    if (!rows.rises_down_columns() || rows.first().has_word(0)) return RowsHold::times;
    if (rows.header.size() >= rows.width) return RowsHold::no_series;
    refuse(source,
           "the times rise along the rows and down the columns alike; give --row-per-unit or "
           "--column-per-unit, or for trials --row-per-trial or --column-per-trial");
}

/// Which of a row's labels name its unit and its trial.
class RowNames {
public:
    RowNames(const RowEvidence& rows, const Rows& row, const ReadOptions& options,
             const std::string& source) {
        std::vector<std::size_t> unexplained;
        for (std::size_t column = 0; column < rows.labels; ++column) {
            const Heading heading =
                column < rows.header.size() ? rows.header[column] : Heading{"?"};
            const auto is_given = [&](const std::optional<std::string>& name) {
                return name && (*name == std::to_string(column + 1) ||
                                folded(*name) == folded(heading.text));
            };
            const Heading label =
                parse_heading(column < rows.first().cells.size() ? rows.first().cells[column] : "");
            if (is_given(options.unit_column) ||
                (!is_given(options.trial_column) &&
                 (heading.role == Role::unit || names_one_unit(label)))) {
                unit_ = column;
                called_units_ = true;
            } else if (is_given(options.trial_column) || heading.role == Role::trial ||
                       names_one_trial(label)) {
                trial_ = column;
            } else if (!heading.text.empty() || rows.labels == 1) {
                unexplained.push_back(column);
            }
        }
        if (unexplained.size() > 1 && !(unit_ && trial_)) {
            refuse(source,
                   "cannot tell which of the first columns names the unit and which the trial; "
                   "give --row-per-unit with --unit-column and --trial-column");
        }
        if (!unexplained.empty() && !unit_ &&
            (trial_ || !series_are_trials(options, false) || repeats(row, unexplained[0]))) {
            unit_ = unexplained[0];
        } else if (!unexplained.empty() && !unit_) {
            trial_ = unexplained[0];
        }
        if (options.row_per_unit && trial_ && !unit_) std::swap(unit_, trial_);
        by_trial_ = trial_ || (unit_ ? repeats(row, *unit_) : series_are_trials(options, false));
        unnamed_ = !unit_ && !trial_ && !by_trial_ && rows.single();
    }

    bool are_called_units() const { return called_units_; }
    bool are_unlabelled_trials() const { return by_trial_ && !unit_ && !trial_; }

    /// Rows without a label are numbered from 1, and so are those of one unit.
    void start(const Rows& row, Trains& trains) {
        const std::string unit = unit_ ? canonical_id(parse_heading(row[*unit_]).stem) : "";
        const std::string number = std::to_string(++rows_of_unit_[unit]);
        if (by_trial_) {
            trains.start(unit, trial_ ? std::string(row[*trial_]) : number);
        } else {
            trains.start(unit_ || unnamed_ ? unit : number, "");
        }
    }

private:
    static bool repeats(Rows row, std::size_t column) {
        std::set<std::string_view> seen;
        while (row.next()) {
            if (!seen.insert(row[column]).second) return true;
        }
        return false;
    }

    std::optional<std::size_t> unit_;
    std::optional<std::size_t> trial_;
    bool by_trial_ = false;
    bool unnamed_ = false;
    bool called_units_ = false;
    std::map<std::string, std::size_t> rows_of_unit_;
};

std::size_t labels_given(const ReadOptions& options) {
    std::size_t labels = 0;
    for (std::size_t column = 1; column <= most_labels; ++column) {
        if (options.unit_column == std::to_string(column) ||
            options.trial_column == std::to_string(column))
            labels = column;
    }
    return labels;
}

/// Whether a cell holds a whole train, as in `3,"[0.1, 0.2]"` or `3,0.1 0.2 0.3`.
bool has_lists_in_cells(std::string_view text) {
    constexpr int most_rows = 20;
    Rows row(text, Rows::blanks);
    for (int n = 0; n < most_rows && row.next(); ++n) {
        const std::string_view line = row.text();
        const std::size_t mark = line.find_first_of("[,");
        const std::size_t open = line.find('[');
        const bool bracket = open != std::string::npos &&
                             (open == 0 || line[open - 1] == '"' || line[open - 1] == ',') &&
                             line.find_first_of("0123456789", open) < open + 4;
        const bool spaced = row.size() > 3 && mark + 1 < row[0].size() && !parse_number(row[0]) &&
                            parse_number(row[1]) && parse_number(row[2]) &&
                            parse_number(row[0].substr(row[0].find_last_of(",\"") + 1));
        if (bracket || spaced) return true;
    }
    return false;
}

/// The same rows with blanks between all their values.
std::string with_lists_opened(std::string_view text) {
    std::string opened(text);
    bool inside = false;
    for (char& c : opened) {
        inside = c == '[' || (inside && c != ']');
        if (c == '[' || c == ']' || c == '"' || c == ',' || (inside && c == '\n')) c = ' ';
    }
    return opened;
}

std::optional<TimeUnit> unit_stated_by(const RowEvidence& rows) {
    for (const Heading& heading : rows.header) {
        if (heading.time_unit) return heading.time_unit;
    }
    return rows.labels > 0 ? parse_heading(rows.first().cells[0]).time_unit : std::nullopt;
}

/// Counts, whose width the times above them give unless the user does.
Trains start_count_rows(const RowEvidence& rows, const ReadOptions& options,
                        const std::string& source) {
    const std::optional<TimeUnit> stated = unit_stated_by(rows);
    if (options.bin_width_ms || !rows.numbered_header ||
        !(stated || options.time_unit || options.sample_rate_hz)) {
        return {"row", options, source, given_bin_width_ms(options, source)};
    }
    const std::vector<double> times = rows.numbered_header->numbers();
    const double per_second = settle_time_scale(stated, {}, options, source).per_second();
    const double step = grid_step(times).value_or(0);
    if (step == 1 && !stated) given_bin_width_ms(options, source);  // they only number the columns
    Trains trains("row", options, source, rounded_width_ms(step / per_second));
    trains.first_bin_s = times[0] / per_second;
    return trains;
}

/// Empty lines between unlabelled trials are trials without a spike, unless all rows are so spaced.
int usual_spacing(Rows row) {
    row.next();
    int least = -1;
    while (row.next())
        least = least < 0 ? row.blank_lines_above() : std::min(least, row.blank_lines_above());
    return std::max(least, 0);
}

}  // namespace

bool read_row_trains(std::string_view text, const std::string& source, const ReadOptions& options,
                     std::optional<TimeUnit> usual_unit, Recording& recording) {
    const bool told = options.row_per_unit || options.row_per_trial;
    if (!told && (options.row_per_spike || options.column_per_unit || options.column_per_trial ||
                  options.time_column || options.unit_column || options.trial_column ||
                  options.count_column)) {
        return false;
    }
    constexpr std::size_t telling_bytes = 1 << 18;
    std::string opened;
    if (has_lists_in_cells(text.substr(0, telling_bytes))) text = opened = with_lists_opened(text);
    Rows row(text, find_separator(text.substr(0, telling_bytes)));
    const RowEvidence rows(row, labels_given(options));
    const RowsHold hold = what_rows_hold(rows, text, options, source);
    if (hold == RowsHold::no_series) return false;

    for (std::size_t n = 0; n < rows.titles + (rows.numbered_header ? 1 : 0); ++n) row.next();
    const TextTable table(row, source);
    NumberParser parse(table, hold == RowsHold::times ? "time" : "count");
    RowNames names(rows, row, options, source);
    Trains trains = hold == RowsHold::times ? Trains("row", options, source)
                                            : start_count_rows(rows, options, source);
    const TimeScale scale = hold == RowsHold::times ? settle_time_scale(unit_stated_by(rows),
                                                                        usual_unit, options, source)
                                                    : TimeScale{};
    const bool blanks_are_trials = hold == RowsHold::times && names.are_unlabelled_trials();
    const int spacing = blanks_are_trials ? usual_spacing(row) : 0;
    std::size_t silent = 0;
    while (row.next()) {
        if (blanks_are_trials && row.line() > rows.first().line) {
            const int empty =
                row.empty_rows_above() + (row.blank_lines_above() - spacing) / (spacing + 1);
            for (int n = 0; n < empty; ++n, ++silent) {
                names.start(row, trains);
            }
        }
        names.start(row, trains);
        std::size_t end = row.size();
        while (end > rows.labels && is_missing(row[end - 1])) --end;
        std::vector<double> times_s;
        for (std::size_t column = rows.labels; column < end; ++column) {
            if (hold == RowsHold::counts) {
                trains.add_count(column - rows.labels, parse(row, column));
            } else if (!is_missing(row[column])) {
                times_s.push_back(parse(row, column, scale.unit) / scale.sample_rate_hz);
            }
        }
        if (hold == RowsHold::counts) trains.set_bins(std::max(end, rows.labels) - rows.labels);
        if (hold == RowsHold::times) trains.add_times(std::move(times_s));
    }
    parse.finish();
    if (const std::size_t titles =
            rows.titles - (rows.header.empty() || rows.numbered_header ? 0 : 1);
        titles > 0) {
        recording.notes.push_back(
            fmt::format("Skipped {} of text above the table.", counted(titles, "line")));
    }
    if (rows.labels > 0 && !rows.first().has_word(0) && rows.header.empty()) {
        recording.notes.push_back(fmt::format("Took the first {} of each row for its label.",
                                              counted(rows.labels, "value")));
    }
    if (silent > 0)
        recording.notes.push_back(
            fmt::format("Took {} for trials without a spike.", counted(silent, "empty row")));
    recording.time_unit = scale.unit.name;
    trains.called_units = names.are_called_units();
    trains.finish(recording);
    return true;
}

}  // namespace hawkesweep::spikes

#include "io/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "hawkesweep/errors.hpp"
#include "io/text.hpp"

namespace hawkesweep::tables {
namespace {

using Header = std::vector<Heading>;

/// The separator and the header are found from this many rows.
constexpr std::size_t sample_rows = 400;

std::vector<Rows> sample_of(Rows rows) {
    std::vector<Rows> sample;
    while (sample.size() < sample_rows && rows.next()) sample.push_back(rows);
    return sample;
}

/// Its time unit may follow, as in "12.5 ms".
bool is_number(std::string_view cell) {
    for (const TimeUnit unit : {milliseconds, microseconds, seconds}) {
        if (!cell.ends_with(unit.name)) continue;
        cell = trimmed(cell.substr(0, cell.size() - unit.name.size()));
        break;
    }
    return parse_number(cell).has_value();
}

std::size_t count_numbers(const Rows& row) {
    return std::count_if(row.cells().begin(), row.cells().end(), is_number);
}

bool names_a_role(const Header& header) {
    return std::any_of(header.begin(), header.end(),
                       [](const Heading& heading) { return heading.role != Role::unknown; });
}

Header headings_of(const Rows& row) {
    Header header;
    for (const std::string_view cell : row.cells()) header.push_back(parse_heading(cell));
    return header;
}

/// Which columns hold numbers, and nothing else, in the later half of the sample.
std::vector<bool> numeric_columns(const std::vector<Rows>& sample) {
    std::vector<int> numbers;
    std::vector<int> words;
    for (std::size_t i = sample.size() / 2; i < sample.size(); ++i) {
        if (count_numbers(sample[i]) == 0) continue;
        numbers.resize(std::max(numbers.size(), sample[i].size()));
        words.resize(numbers.size());
        for (std::size_t column = 0; column < sample[i].size(); ++column) {
            const std::string_view cell = sample[i][column];
            if (!is_missing(cell)) ++(is_number(cell) ? numbers : words)[column];
        }
    }
    std::vector<bool> numeric(numbers.size());
    for (std::size_t column = 0; column < numeric.size(); ++column) {
        numeric[column] = numbers[column] > 20 * words[column];
    }
    return numeric;
}

bool looks_like_data(const Rows& row, const std::vector<bool>& numeric) {
    std::size_t numbers = 0;
    for (std::size_t column = 0; column < numeric.size() && column < row.size(); ++column) {
        if (!numeric[column] || is_missing(row[column])) continue;
        if (!is_number(row[column])) return false;
        ++numbers;
    }
    return numbers > 0;
}

bool is_row_of_units(const Rows& row) {
    const auto& cells = row.cells();
    return std::all_of(cells.begin(), cells.end(), [](std::string_view cell) {
        return is_missing(cell) || parse_time_unit(cell);
    });
}

/// Where blanks separate the cells, "Cluster ID Time (ms)" is four words for two columns.
void join_words(Header& header, std::size_t width) {
    for (std::size_t i = 0; i + 1 < header.size() && header.size() > width;) {
        Heading joined = parse_heading(header[i].text + ' ' + header[i + 1].text);
        if (joined.role == Role::unknown && !parse_time_unit(header[i + 1].text)) {
            ++i;
            continue;
        }
        header[i] = std::move(joined);
        header.erase(header.begin() + static_cast<std::ptrdiff_t>(i) + 1);
    }
}

/// How well a row would do as the header: 0 not at all, 1 by its shape, 2 as it has no numbers
/// either, 3 by its names.
int header_merit(const Header& header, const std::vector<bool>& numeric, char separator) {
    if (separator == Rows::blanks && header.size() > numeric.size()) return 0;
    const auto named = std::count_if(header.begin(), header.end(),
                                     [](const Heading& heading) { return !heading.text.empty(); });
    bool covers = named > 0;
    for (std::size_t column = 1; column < numeric.size(); ++column) {
        if (numeric[column] && (column >= header.size() || header[column].text.empty())) {
            covers = false;
        }
    }
    if (names_a_role(header) && (covers || named > 1)) return 3;
    const bool all_words = std::none_of(header.begin(), header.end(), [](const Heading& heading) {
        return is_number(heading.text);
    });
    if (numeric.size() == 1) return header.size() == 1 && header[0].time_unit && all_words ? 2 : 0;
    return !covers ? 0 : all_words ? 2 : 1;
}

std::size_t first_data_row(const std::vector<Rows>& sample, const std::vector<bool>& numeric,
                           char separator) {
    // A title such as "Subject,12" looks like data, but no data stand above a named header.
    constexpr std::size_t most_title_rows = 30;
    std::size_t first = 0;
    for (std::size_t i = 0; i < std::min(sample.size(), most_title_rows); ++i) {
        Header header = headings_of(sample[i]);
        if (separator == Rows::blanks) join_words(header, numeric.size());
        if (count_numbers(sample[i]) > 0 || header_merit(header, numeric, separator) < 3) continue;
        first = i;
        break;
    }
    while (first < sample.size() && !looks_like_data(sample[first], numeric)) ++first;
    return first;
}

/// R writes row names 1, 2, 3... under no heading at all.
bool has_row_names(Rows rows, std::size_t header_width) {
    int row = 0;
    while (row < 3 && rows.next()) {
        if (rows.size() != header_width + 1 || rows[0] != std::to_string(++row)) return false;
    }
    return row > 1;
}

}  // namespace

char find_separator(std::string_view text) {
    if (text.starts_with("sep=") && text.size() > 5 && text[5] == '\n') return text[4];
    char best = Rows::one_column;
    std::size_t most = 0;
    for (const char separator : {Rows::one_column, '\t', ';', '|', ',', Rows::blanks}) {
        std::size_t numbers = 0;
        std::size_t split_rows = 0;
        const std::vector<Rows> sample = sample_of({text, separator});
        for (std::size_t i = sample.size() / 2; i < sample.size(); ++i) {
            numbers += count_numbers(sample[i]);
            split_rows += sample[i].size() > 1 ? 1 : 0;
        }
        if (numbers > most) std::tie(best, most) = std::pair(separator, numbers);
        // Blanks in such a file are part of a name, as in "unit 1".
        if (best == '\t' && separator == '\t' && 4 * split_rows > sample.size()) break;
    }
    if (best != ',') return best;

    // Under a header without a comma, the commas are decimal marks.
    const std::vector<Rows> by_comma = sample_of({text, ','});
    const auto data = std::find_if(by_comma.begin(), by_comma.end(), count_numbers);
    if (data == by_comma.end()) return best;
    const std::string_view above = data == by_comma.begin() ? data->comment() : (data - 1)->text();
    Rows words(above, Rows::blanks);
    if (!words.next() || above.find(',') != std::string_view::npos) return best;
    if (!names_a_role(headings_of(words))) return best;
    for (const char separator : {Rows::one_column, '\t', ';', Rows::blanks}) {
        if (std::all_of(data, by_comma.end(), [&](const Rows& row) {
                Rows again(row.text(), separator);
                return again.next() && count_numbers(again) > 0 &&
                       row.text().find(", ") == std::string_view::npos;
            })) {
            return separator;
        }
    }
    return best;
}

TextTable::TextTable(Rows rows, std::string source)
    : source_(std::move(source)), separator_(rows.separator()), data_(std::move(rows)) {}

TextTable::TextTable(std::string_view text, std::string source, std::optional<char> separator)
    : source_(std::move(source)),
      separator_(separator ? *separator : find_separator(text)),
      data_(text, separator_) {
    const std::vector<Rows> sample = sample_of(data_);
    const std::vector<bool> numeric = numeric_columns(sample);
    const std::size_t first = first_data_row(sample, numeric, separator_);

    int best = 0;
    const auto try_header = [&](const Rows& row, int least) {
        Header header = headings_of(row);
        if (separator_ == Rows::blanks) join_words(header, numeric.size());
        if (row.text().starts_with('"') && has_row_names(row, header.size())) {
            header.insert(header.begin(), Heading{});
        }
        const int merit = header_merit(header, numeric, separator_);
        if (merit < std::max(best, least)) return false;
        best = merit;
        header_ = std::move(header);
        return true;
    };
    std::size_t above_data = first;
    title_lines_ = static_cast<int>(first);
    for (std::size_t i = 0; i < first; ++i) {
        if (best > 0 && above_data == i && is_row_of_units(sample[i])) {
            for (std::size_t column = 0; column < header_.size(); ++column) {
                const auto unit = parse_time_unit(sample[i][column]);
                if (unit && !header_[column].time_unit) header_[column].time_unit = unit;
            }
            above_data = i + 1;
        } else if (try_header(sample[i], 1)) {
            above_data = i + 1;
            title_lines_ = static_cast<int>(i);
        }
    }
    if (best == 0 && first < sample.size()) {  // NumPy writes its header as a comment.
        Rows comment(sample[first].comment(), separator_);
        if (comment.next() && count_numbers(comment) == 0) try_header(comment, 3);
    }
    if (above_data > 0) data_ = sample[above_data - 1];
    if (best > 0 && has_row_names(data_, header_.size()))
        header_.insert(header_.begin(), Heading{});
}

std::vector<std::size_t> TextTable::columns(Role role) const {
    std::vector<std::size_t> found;
    for (std::size_t column = 0; column < header_.size(); ++column) {
        if (header_[column].role == role) found.push_back(column);
    }
    return found;
}

std::size_t TextTable::column(std::string_view name, std::string_view option) const {
    std::vector<std::string> known;
    for (const Heading& heading : header_) {
        if (!folded(name).empty() && folded(heading.text) == folded(name)) return known.size();
        known.push_back(heading.text);
    }
    Rows first = rows();
    first.next();
    const std::size_t width = std::max(header_.size(), first.size());
    for (std::size_t column = 0; column < width; ++column) {
        if (name == std::to_string(column + 1)) return column;
    }
    fail(fmt::format("{} {} is not a column{}", option, in_quotes(name),
                     known.empty() ? fmt::format("; expected a number from 1 to {}", width)
                                   : suggestion(name, known)));
}

std::string TextTable::describe(std::size_t column) const {
    const bool named = column < header_.size() && !header_[column].text.empty();
    return "column " + (named ? in_quotes(header_[column].text) : std::to_string(column + 1));
}

void TextTable::fail(std::string_view message) const {
    throw InputError(fmt::format("{}: {}", source_, message));
}

void TextTable::fail(const Rows& row, std::string_view message) const {
    throw InputError(fmt::format("{}, line {}: {}", source_, row.line(), message));
}

void TextTable::check_width(const Rows& row) const {
    if (header_.empty() || row.size() <= header_.size()) return;
    fail(row, fmt::format("{} has {} cells, but the header names {}", in_quotes(row.text()),
                          row.size(), header_.size()));
}

double NumberParser::operator()(const Rows& row, std::size_t column, TimeUnit unit) {
    std::string_view cell = row[column];
    std::optional<Number> number = parse_number(cell, unit.decimals);
    if (!number && cell.ends_with(unit.name)) {
        cell.remove_suffix(unit.name.size());
        number = parse_number(trimmed(cell), unit.decimals);
    }
    if (!number) {
        table_.fail(row,
                    fmt::format("expected a {} in {}, but found {}", noun_, table_.describe(column),
                                row[column].empty() ? "nothing" : in_quotes(row[column])));
    }
    if (number->decimal_mark == 0) {
        unmarked_seen_ = true;
        return number->value;
    }
    if (mark_ != 0 && mark_ != number->decimal_mark) {
        table_.fail(row, fmt::format("{} has another decimal mark than the {}s above it; save "
                                     "the file with one, and without thousands separators",
                                     in_quotes(cell), noun_));
    }
    mark_ = number->decimal_mark;
    mark_is_certain_ = mark_is_certain_ || !number->maybe_thousands;
    return number->value;
}

void NumberParser::finish() const {
    const char usual_mark = table_.separator() == ';' ? ',' : '.';
    if (mark_ == 0 || mark_ == usual_mark || mark_is_certain_ || !unmarked_seen_) return;
    table_.fail(
        fmt::format("cannot tell whether \"{}\" in the {}s marks decimals or thousands; "
                    "save the file without thousands separators",
                    mark_, noun_));
}

}  // namespace hawkesweep::tables

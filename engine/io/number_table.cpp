#include "io/number_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hawkesweep/errors.hpp"
#include "io/files.hpp"
#include "io/npy.hpp"
#include "io/text.hpp"
#include "io/text_table.hpp"

namespace hawkesweep {
namespace tables {
namespace {

constexpr std::uintmax_t max_table_bytes = std::uintmax_t{16} << 30;

/// Without a header, "0,05" or a row that has no comma shows that the commas mark decimals.
bool is_one_column_with_commas(const TextTable& table, std::optional<std::size_t> expected) {
    if (table.separator() != ',' || !table.header().empty() || expected > 1U) return false;
    bool shown = expected.has_value();
    for (Rows row = table.rows(); row.next();) {
        if (!parse_number(trimmed(row.text()))) return false;
        shown = shown || row.size() == 1 || (row[1].size() > 1 && row[1][0] == '0');
    }
    return shown;
}

/// pandas heads unnamed columns 0, 1, 2... That shows by the blank above its index, or as the
/// whole numbers below are written "1.0".
bool starts_with_column_numbers(const TextTable& table) {
    Rows row = table.rows();
    if (!table.header().empty() || !row.next()) return false;
    const std::size_t first = row[0].empty() ? 1 : 0;
    for (std::size_t column = first; column < row.size(); ++column) {
        if (row[column] != std::to_string(column - first)) return false;
    }
    if (first == 1) return row.next() && row[0] == "0";
    bool point_zero = false;
    while (row.next()) {
        for (const std::string_view cell : row.cells()) {
            if (cell.find_first_of(".,e") == std::string_view::npos) return false;
            point_zero = point_zero || cell.ends_with(".0") || cell.ends_with(",0");
        }
    }
    return point_zero;
}

/// An empty row between values would shift all that follow, unless the file is double-spaced.
class GapCheck {
public:
    GapCheck(const TextTable& table, bool single_column) : table_(table), single_(single_column) {}

    void add(const Rows& row) {
        if (rows_++ == 0) return;
        if (rows_ == 2) spacing_ = row.blank_lines_above();
        if (row.empty_rows_above() == 0 && (!single_ || row.blank_lines_above() == spacing_))
            return;
        table_.fail(row, "a value is missing above this line; fill the gap, or remove it");
    }

private:
    const TextTable& table_;
    bool single_;
    std::size_t rows_ = 0;
    int spacing_ = 0;
};

/// Rows of NaN at the top would pass for titles.
void refuse_missing_start(std::string_view text, const TextTable& table) {
    Rows first = table.rows();
    if (!first.next()) table.fail("there are no numbers");
    for (Rows row(text, table.separator()); row.next() && row.line() < first.line();) {
        const auto is_lost = [](std::string_view cell) {
            return is_missing(cell) || folded(cell) == "inf" || cell.starts_with('#');
        };
        if (!std::all_of(row.cells().begin(), row.cells().end(), is_lost)) continue;
        table.fail(row, "expected a number, but found " + in_quotes(row.text()));
    }
}

NumberTable parse_text_numbers(std::string_view text, const std::string& source,
                               std::optional<std::size_t> expected_columns) {
    TextTable table(text, source);
    if (is_one_column_with_commas(table, expected_columns)) {
        table = TextTable(text, source, Rows::one_column);
    }
    refuse_missing_start(text, table);
    Rows row = table.rows();
    NumberTable numbers{.header = table.header()};
    bool indexed = numbers.header.size() > 1 && numbers.header[0].text.empty();
    if (starts_with_column_numbers(table) && row.next()) indexed = row[0].empty();
    Rows first = row;
    first.next();
    const std::size_t width = numbers.header.empty() ? first.size() : numbers.header.size();
    if (indexed && !numbers.header.empty()) numbers.header.erase(numbers.header.begin());
    numbers.columns = width - (indexed ? 1 : 0);

    NumberParser parse(table, "number");
    GapCheck gaps(table, width == 1);
    for (; row.next(); ++numbers.rows) {
        if (row.size() > width) {
            table.fail(row, fmt::format("{} has {} cells, but the rows above have {}",
                                        in_quotes(row.text()), row.size(), width));
        }
        gaps.add(row);
        for (std::size_t column = width - numbers.columns; column < width; ++column) {
            numbers.values.push_back(parse(row, column));
        }
    }
    parse.finish();
    return numbers;
}

}  // namespace
}  // namespace tables

NumberTable parse_number_table(std::string bytes, const std::string& source,
                               std::optional<std::size_t> expected_columns) {
    NumberTable table = tables::is_npy(bytes)
                            ? tables::parse_npy(bytes, source)
                            : tables::parse_text_numbers(decode_text(std::move(bytes), source),
                                                         source, expected_columns);
    if (table.values.empty()) throw InputError(source + ": there are no numbers");
    for (std::size_t n = 0; n < table.values.size(); ++n) {
        if (std::isfinite(table.values[n])) continue;
        throw InputError(fmt::format("{}, row {}: expected a number in column {}, but found {}",
                                     source, n / table.columns + 1, n % table.columns + 1,
                                     table.values[n]));
    }
    if (expected_columns == 1U && table.rows == 1 && table.header.empty()) {
        std::swap(table.rows, table.columns);
    }
    return table;
}

NumberTable read_number_table(const std::filesystem::path& path,
                              std::optional<std::size_t> expected_columns) {
    return parse_number_table(read_file(path, tables::max_table_bytes), path.string(),
                              expected_columns);
}

}  // namespace hawkesweep

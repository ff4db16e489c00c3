#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/cells.hpp"
#include "io/rows.hpp"

namespace hawkesweep::tables {

/// The separator that uncovers the most numbers.
char find_separator(std::string_view text);

/// Delimited text, with its separator and its header found from the first rows.
class TextTable {
public:
    /// `text` is decoded and outlives the table. `source` names it in messages.
    TextTable(std::string_view text, std::string source, std::optional<char> separator = {});

    /// The rows that follow `rows`, with no header.
    TextTable(Rows rows, std::string source);

    const std::string& source() const { return source_; }
    char separator() const { return separator_; }
    const std::vector<Heading>& header() const { return header_; }  ///< Empty if there is none.
    int title_lines() const { return title_lines_; }
    Rows rows() const { return data_; }

    /// The columns whose heading has this role.
    std::vector<std::size_t> columns(Role role) const;

    /// The column that the user means by a heading or a number from 1.
    std::size_t column(std::string_view name, std::string_view option) const;

    /// `column 2`, or `column "time"`.
    std::string describe(std::size_t column) const;

    /// Throws InputError.
    [[noreturn]] void fail(std::string_view message) const;
    [[noreturn]] void fail(const Rows& row, std::string_view message) const;

    /// Refuses a row with more cells than the header names.
    void check_width(const Rows& row) const;

private:
    std::string source_;
    char separator_;
    std::vector<Heading> header_;
    int title_lines_ = 0;
    Rows data_;
};

/// Reads the numbers of a table, and sees to it that all have one decimal mark.
class NumberParser {
public:
    /// `noun` is what messages call them.
    explicit NumberParser(const TextTable& table, std::string_view noun = "time")
        : table_(table), noun_(noun) {}

    /// A time in `unit` comes back in seconds.
    double operator()(const Rows& row, std::size_t column, TimeUnit unit = seconds);

    /// Call after the last number: refuses a file whose marks may all separate thousands.
    void finish() const;

private:
    const TextTable& table_;
    std::string_view noun_;
    char mark_ = 0;
    bool mark_is_certain_ = false;
    bool unmarked_seen_ = false;
};

}  // namespace hawkesweep::tables

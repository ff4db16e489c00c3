#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

namespace hawkesweep::tables {

/// A cursor over the rows of delimited text. Cells are trimmed views, without their quotes.
class Rows {
public:
    static constexpr char blanks = ' ';  ///< Any run of spaces and tabs separates.
    static constexpr char one_column = '\n';

    Rows(std::string_view text, char separator) : rest_(text), separator_(separator) {}

    /// Moves to the next row that is neither empty nor a comment; false at the end.
    bool next();

    /// Up to the last cell that is not empty.
    const std::vector<std::string_view>& cells() const { return cells_; }
    std::size_t size() const { return cells_.size(); }
    std::string_view operator[](std::size_t column) const {
        return column < cells_.size() ? cells_[column] : std::string_view();
    }

    std::size_t most_rows_left() const;
    char separator() const { return separator_; }
    std::size_t line() const { return line_; }
    std::string_view text() const { return text_; }

    /// The last comment between the row before and this one, without its sign.
    std::string_view comment() const { return comment_; }

    /// Between the row before and this one: lines with nothing, and rows of empty cells.
    int blank_lines_above() const { return blank_lines_; }
    int empty_rows_above() const { return empty_rows_; }

private:
    bool separates(char c) const { return c == separator_ || (separator_ == blanks && c == '\t'); }
    bool skip_comment();
    bool take_quoted_cell();
    void split();

    std::string_view rest_;
    char separator_;
    std::vector<std::string_view> cells_;
    std::string_view text_;
    std::string_view comment_;
    std::size_t line_ = 0;
    std::size_t next_line_ = 1;
    int blank_lines_ = 0;
    int empty_rows_ = 0;
};

}  // namespace hawkesweep::tables

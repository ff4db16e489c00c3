#include "io/rows.hpp"

#include <algorithm>

#include "core/stop.hpp"
#include "io/cells.hpp"

namespace hawkesweep::tables {
namespace {

/// These begin with the comment sign, but stand where a value was lost.
bool is_spreadsheet_error(std::string_view text) {
    for (const std::string_view error : {"#DIV/0", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"}) {
        if (text.starts_with(error)) return true;
    }
    return false;
}

}  // namespace

bool Rows::next() {
    comment_ = {};
    cells_.clear();
    blank_lines_ = empty_rows_ = 0;
    while (cells_.empty() && !rest_.empty()) {
        line_ = next_line_++;
        if (line_ % 65536 == 0) throw_if_stopped();
        if (skip_comment()) continue;
        split();
        if (cells_.empty()) ++(trimmed(text_).empty() ? blank_lines_ : empty_rows_);
    }
    return !cells_.empty();
}

std::size_t Rows::most_rows_left() const {
    return std::count(rest_.begin(), rest_.end(), '\n') + 1;
}

bool Rows::skip_comment() {
    if (rest_[0] >= '0' && rest_[0] <= '9') return false;
    const std::size_t start = rest_.find_first_not_of(" \t");
    if (start == std::string_view::npos) return false;
    std::string_view line = rest_.substr(start);
    const bool comment = line[0] == '#' || line[0] == '%' || line.starts_with("//") ||
                         line.starts_with("```") || line.starts_with("\"# ");
    if (!comment || is_spreadsheet_error(line)) return false;
    line = line.substr(0, line.find('\n'));
    rest_.remove_prefix(std::min(rest_.size(), start + line.size() + 1));
    comment_ = line.substr(std::min(line.size(), line.find_first_not_of("#%/` ")));
    return true;
}

/// A quote that is not closed at the end of a cell, and soon, is an ordinary character.
bool Rows::take_quoted_cell() {
    constexpr std::size_t longest_cell = 4096;
    const char quote = rest_.front();
    const std::string_view ahead = rest_.substr(0, longest_cell);
    std::size_t close = ahead.find(quote, 1);
    while (close < ahead.size() - 1 && ahead[close + 1] == quote) {
        close = ahead.find(quote, close + 2);
    }
    if (close == std::string_view::npos) return false;
    const std::string_view cell = ahead.substr(1, close - 1);
    const auto line_breaks = std::count(cell.begin(), cell.end(), '\n');
    if (quote == '\'' && line_breaks > 0) return false;

    std::size_t end = close + 1;
    while (end < rest_.size() && rest_[end] == ' ' && separator_ != blanks) ++end;
    if (end < rest_.size() && rest_[end] != '\n' && !separates(rest_[end])) return false;
    cells_.push_back(trimmed(cell));
    next_line_ += line_breaks;
    rest_.remove_prefix(end);
    return true;
}

void Rows::split() {
    const char* const start = rest_.data();
    while (true) {
        while (rest_.starts_with(' ') || (separator_ == blanks && rest_.starts_with('\t'))) {
            rest_.remove_prefix(1);
        }
        if (!(rest_.starts_with('"') || rest_.starts_with('\'')) || !take_quoted_cell()) {
            std::size_t end = 0;
            while (end < rest_.size() && rest_[end] != '\n' && !separates(rest_[end])) ++end;
            cells_.push_back(trimmed(rest_.substr(0, end)));
            rest_.remove_prefix(end);
        }
        if (rest_.empty() || rest_.front() == '\n') break;
        rest_.remove_prefix(1);
    }
    text_ = {start, rest_.data()};
    if (!rest_.empty()) rest_.remove_prefix(1);
    while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
}

}  // namespace hawkesweep::tables

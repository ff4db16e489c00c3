#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace hawkesweep {

/// A table for people to read, as plain text that each format escapes in its own way.
struct Sheet {
    /// Columns under one heading. The first column, of row labels, is in no group.
    struct Group {
        std::string title;
        std::string subtitle;
        std::size_t columns = 0;
    };
    std::vector<Group> groups;                   ///< May be empty.
    std::vector<std::vector<std::string>> rows;  ///< The first names the columns.
    std::vector<std::string> notes;
};

std::string to_text(const Sheet& sheet);

/// For a sheet without groups. Columns that do not fit go on below, and the notes are wrapped.
std::string to_text_within(const Sheet& sheet, std::size_t width);

std::string to_markdown(const Sheet& sheet);

/// A `tabular` that needs no package.
std::string to_latex(const Sheet& sheet);

/// `text` with a space for each control character.
std::string on_one_line(std::string_view text);

}  // namespace hawkesweep

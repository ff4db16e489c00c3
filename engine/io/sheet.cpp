#include "io/sheet.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <sstream>

namespace hawkesweep {
namespace {

constexpr std::size_t column_gap = 3;

std::size_t letter_count(std::string_view text) {
    return std::count_if(text.begin(), text.end(), [](char c) { return (c & 0xC0) != 0x80; });
}

std::string padded(const std::string& text, std::size_t width) {
    return text + std::string(width - letter_count(text), ' ');
}

void end_line(std::string& text) {
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
}

/// With the gap that follows each column, and with room for the headings.
std::vector<std::size_t> column_widths(const Sheet& sheet) {
    std::vector<std::size_t> widths(sheet.rows[0].size());
    for (const auto& row : sheet.rows) {
        for (std::size_t i = 0; i < row.size(); ++i) {
            widths[i] = std::max(widths[i], letter_count(row[i]) + column_gap);
        }
    }
    auto first = widths.begin() + 1;
    for (const Sheet::Group& group : sheet.groups) {
        const std::size_t needed =
            std::max(letter_count(group.title), letter_count(group.subtitle)) + column_gap;
        const auto have = std::accumulate(first, first + group.columns, std::size_t{0});
        first += group.columns;
        if (needed > have) *(first - 1) += needed - have;
    }
    return widths;
}

/// The row labels, and the columns from `first` up to `last`.
std::string text_rows(const Sheet& sheet, const std::vector<std::size_t>& widths, std::size_t first,
                      std::size_t last) {
    std::string text;
    for (const auto& row : sheet.rows) {
        text += padded(on_one_line(row[0]), widths[0]);
        for (std::size_t i = first; i < last; ++i) text += padded(on_one_line(row[i]), widths[i]);
        end_line(text);
    }
    return text;
}

std::string wrapped_note(const std::string& note, std::size_t width) {
    std::istringstream words(on_one_line(note));
    std::string text;
    std::string line;
    for (std::string word; words >> word;) {
        if (!line.empty() && letter_count(line) + 1 + letter_count(word) > width) {
            text += line + '\n';
            line.clear();
        }
        line += (line.empty() ? "" : " ") + word;
    }
    return text + line + '\n';
}

std::string markdown_text(std::string_view text) {
    std::string escaped;
    for (const char c : on_one_line(text)) {
        if (c == '<') {
            escaped += "&lt;";
        } else if (c == '>') {
            escaped += "&gt;";
        } else if (c == '&') {
            escaped += "&amp;";
        } else {
            if (std::string_view("\\`*_[]|#~$!").find(c) != std::string_view::npos) escaped += '\\';
            escaped += c;
        }
    }
    return escaped;
}

std::string latex_text(std::string_view text) {
    std::string escaped;
    for (const char c : on_one_line(text)) {
        switch (c) {
            case '\\':
                escaped += "\\textbackslash{}";
                break;
            case '~':
                escaped += "\\textasciitilde{}";
                break;
            case '^':
                escaped += "\\textasciicircum{}";
                break;
            case '<':
                escaped += "\\textless{}";
                break;
            case '>':
                escaped += "\\textgreater{}";
                break;
            case '|':
                escaped += "\\textbar{}";
                break;
            default:
                if (std::string_view("&%$#_{}").find(c) != std::string_view::npos) escaped += '\\';
                escaped += c;
        }
    }
    return escaped;
}

template <class Escape>
std::string joined_cells(const std::vector<std::string>& cells, const char* separator,
                         Escape escape) {
    std::string line;
    for (std::size_t i = 0; i < cells.size(); ++i) {
        line += (i > 0 ? separator : "") + escape(cells[i]);
    }
    return line;
}

}  // namespace

std::string on_one_line(std::string_view text) {
    std::string line(text);
    std::replace_if(
        line.begin(), line.end(), [](unsigned char c) { return c < 0x20 || c == 0x7F; }, ' ');
    return line;
}

std::string to_text(const Sheet& sheet) {
    const std::vector<std::size_t> widths = column_widths(sheet);
    std::string text;
    for (const auto heading : {&Sheet::Group::title, &Sheet::Group::subtitle}) {
        if (sheet.groups.size() > 1) text += padded("", widths[0]);
        auto first = widths.begin() + 1;
        for (const Sheet::Group& group : sheet.groups) {
            text += padded(on_one_line(group.*heading),
                           std::accumulate(first, first + group.columns, std::size_t{0}));
            first += group.columns;
        }
        end_line(text);
    }
    if (sheet.rows.size() > 1) text += '\n' + text_rows(sheet, widths, 1, widths.size());
    if (!sheet.notes.empty()) text += '\n';
    for (const std::string& note : sheet.notes) text += on_one_line(note) + '\n';
    return text;
}

std::string to_text_within(const Sheet& sheet, std::size_t width) {
    const std::vector<std::size_t> widths = column_widths(sheet);
    std::string text;
    for (std::size_t first = 1, last = 1; first < widths.size(); first = last) {
        std::size_t used = widths[0] + widths[last++] - column_gap;
        while (last < widths.size() && used + widths[last] <= width) used += widths[last++];
        text += (first > 1 ? "\n" : "") + text_rows(sheet, widths, first, last);
    }
    if (!sheet.notes.empty()) text += '\n';
    for (const std::string& note : sheet.notes) text += wrapped_note(note, width);
    return text;
}

std::string to_markdown(const Sheet& sheet) {
    // Markdown has no cell that spans columns, so a heading stands over the first of its group.
    std::vector<std::string> titles{""};
    std::vector<std::string> subtitles{""};
    for (const Sheet::Group& group : sheet.groups) {
        titles.push_back(group.title);
        subtitles.push_back(group.subtitle);
        titles.resize(titles.size() + group.columns - 1);
        subtitles.resize(titles.size());
    }
    const auto line = [](const std::vector<std::string>& cells) {
        return "| " + joined_cells(cells, " | ", markdown_text) + " |\n";
    };
    std::vector<std::vector<std::string>> rows;
    if (!sheet.groups.empty()) rows = {titles, subtitles};
    if (rows.empty() || sheet.rows.size() > 1)
        rows.insert(rows.end(), sheet.rows.begin(), sheet.rows.end());
    rows.insert(rows.begin() + 1, std::vector<std::string>(rows[0].size(), "---"));
    std::string text;
    for (const auto& row : rows) text += line(row);
    for (const std::string& note : sheet.notes) text += '\n' + markdown_text(note) + '\n';
    return text;
}

std::string to_latex(const Sheet& sheet) {
    std::string text = fmt::format("\\begin{{tabular}}{{l{}}}\n\\hline\n",
                                   std::string(sheet.rows[0].size() - 1, 'r'));
    for (const auto heading : {&Sheet::Group::title, &Sheet::Group::subtitle}) {
        for (const Sheet::Group& group : sheet.groups) {
            text += fmt::format(" & \\multicolumn{{{}}}{{c}}{{{}}}", group.columns,
                                latex_text(group.*heading));
        }
        if (!sheet.groups.empty()) text += " \\\\\n";
    }
    for (std::size_t i = 0; sheet.rows.size() > 1 && i < sheet.rows.size(); ++i) {
        text += joined_cells(sheet.rows[i], " & ", latex_text) + " \\\\\n";
        if (i == 0) text += "\\hline\n";
    }
    text += "\\hline\n\\end{tabular}\n";
    for (const std::string& note : sheet.notes) text += '\n' + latex_text(note) + '\n';
    return text;
}

}  // namespace hawkesweep

#include "io/yaml_numbers.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/files.hpp"

namespace hawkesweep {
namespace {

constexpr std::size_t no_list = std::string_view::npos;

std::size_t past_blanks(std::string_view text, std::size_t at) {
    while (at < text.size() && (text[at] == ' ' || text[at] == '\n')) ++at;
    return at;
}

/// Past the number, or the list of such values, that begins at `at`; or else no_list.
std::size_t past_numbers(std::string_view text, std::size_t at, int levels_left) {
    const auto is_at = [&](char letter) { return at < text.size() && text[at] == letter; };
    if (!is_at('[')) {
        bool has_digit = false;
        for (; at < text.size(); ++at) {
            const char c = text[at];
            const bool is_digit = c >= '0' && c <= '9';
            if (!is_digit && c != '.' && c != '-' && c != '+' && c != 'e' && c != 'E') break;
            has_digit = has_digit || is_digit;
        }
        return has_digit ? at : no_list;
    }
    if (levels_left == 0) return no_list;
    do {
        at = past_numbers(text, past_blanks(text, at + 1), levels_left - 1);
        at = past_blanks(text, at);
    } while (is_at(','));
    return is_at(']') ? at + 1 : no_list;
}

constexpr int most_levels = 8;

}  // namespace

PackedYaml pack_number_lists(std::string_view text) {
    constexpr std::size_t least_bytes = 1000;
    PackedYaml packed;
    std::size_t copied = 0;
    for (std::size_t at = text.find('['); at != no_list; at = text.find('[', at + 1)) {
        const std::size_t end = past_numbers(text, at, most_levels);
        if (end == no_list || end - at < least_bytes) continue;
        if (packed.mark.empty()) packed.mark = "numbers-" + unique_token() + '-';
        const std::string_view list = text.substr(at, end - at);
        packed.rest += text.substr(copied, at - copied);
        packed.rest += fmt::format("[{}{}{}]", packed.mark, packed.lists.size(),
                                   std::string(std::count(list.begin(), list.end(), '\n'), '\n'));
        packed.lists.push_back(list);
        copied = end;
        at = end - 1;
    }
    packed.rest += text.substr(copied);
    return packed;
}

void for_each_packed_entry(std::string_view list,
                           const std::function<void(std::string_view, int)>& visit) {
    int line_breaks = 0;
    for (std::size_t counted = 0, at = 0; list[at] != ']';) {
        const std::size_t first = past_blanks(list, at + 1);
        const std::size_t end = past_numbers(list, first, most_levels);
        line_breaks += static_cast<int>(std::count(&list[counted], &list[first], '\n'));
        counted = first;
        visit(list.substr(first, end - first), line_breaks);
        at = past_blanks(list, end);
    }
}

}  // namespace hawkesweep

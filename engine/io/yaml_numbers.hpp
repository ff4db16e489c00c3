#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

/// Long lists of plain numbers, such as `[[0.5, -1], [0, 2e-3]]`, are most of any large file of
/// ours, and yaml-cpp spends microseconds and hundreds of bytes on each number. So they are taken
/// out before it parses the rest, and stay text until they are read.
namespace hawkesweep {

struct PackedYaml {
    /// The document with `[MARK0]`, `[MARK1]`... in their places, on as many lines.
    std::string rest;
    std::string mark;
    std::vector<std::string_view> lists;
};

/// It does not know YAML, so a mark may end up inside a text or a comment.
PackedYaml pack_number_lists(std::string_view text);

/// Visits each entry of one of those lists, a number or such a list, with the line breaks before
/// it.
void for_each_packed_entry(std::string_view list,
                           const std::function<void(std::string_view, int)>& visit);

}  // namespace hawkesweep

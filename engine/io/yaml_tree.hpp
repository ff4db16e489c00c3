#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace hawkesweep {

/// Where a YAML text came from.
struct YamlOrigin {
    std::string name;
    std::filesystem::path folder;  ///< What its paths are relative to.
    bool has_lines = true;         ///< False for a --set value.
};

/// A parsed value. yaml-cpp's own nodes accept repeated keys, forget their file and take ten
/// times the memory, so we build these from its parser's events. YamlField reads them.
struct YamlNode {
    using Pointer = std::shared_ptr<const YamlNode>;
    enum class Kind { empty, scalar, list, map };

    Kind kind = Kind::empty;
    int line = 0;
    bool quoted = false;
    std::int16_t depth = 0;  ///< Of the lists and maps inside it.
    std::string
        text;  ///< A scalar's; or all of a packed list (yaml_numbers.hpp), with no children.
    std::vector<Pointer> children;  ///< A map's keys and values alternate.
    std::shared_ptr<const YamlOrigin> origin;

    bool is_packed() const { return kind == Kind::list && !text.empty(); }

    /// These are of `children`, or of the entries of a packed list.
    std::size_t size() const;
    void for_each_child(const std::function<void(Pointer)>& visit) const;

    /// "FILE:LINE".
    std::string location() const;

    /// The index in `children` of a map's value for `key`; children.size() if it has none.
    std::size_t value_index(std::string_view key) const;
};

/// Throws InputError on bad syntax, a repeated key or a second document.
YamlNode::Pointer parse_yaml(const std::string& text, const YamlOrigin& origin);

/// Throws InputError, naming `where`, if the memory cannot hold so many values as nodes.
void require_room_for_yaml(double values, const std::string& where);

/// `root` with `dotted.key=value` applied. A value of null removes the key.
YamlNode::Pointer with_override(const YamlNode::Pointer& root, const std::string& assignment);

std::string dump_yaml(const YamlNode& root);

}  // namespace hawkesweep

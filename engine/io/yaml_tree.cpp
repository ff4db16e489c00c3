#include "io/yaml_tree.hpp"

#include <fmt/core.h>
#include <yaml-cpp/depthguard.h>
#include <yaml-cpp/emitter.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <numeric>
#include <span>
#include <sstream>

#include "core/memory.hpp"
#include "hawkesweep/errors.hpp"
#include "io/text.hpp"
#include "io/yaml_numbers.hpp"

namespace hawkesweep {
namespace {

using Kind = YamlNode::Kind;

class TreeBuilder : public YAML::EventHandler {
public:
    TreeBuilder(const YamlOrigin& origin, const PackedYaml& packed)
        : origin_(std::make_shared<YamlOrigin>(origin)), packed_(packed) {}

    /// Whether what looked like a list of numbers was part of a text.
    bool has_stray_marks() const { return marks_seen_ > marks_unpacked_; }

    YamlNode::Pointer root() const {
        return root_ ? root_ : std::make_shared<YamlNode>(start(Kind::empty, {}));
    }

    [[noreturn]] void fail(const YAML::Mark& mark, std::string_view problem) const {
        throw InputError(fmt::format("{}: {}", start(Kind::empty, mark).location(), problem));
    }

    void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
    void OnDocumentEnd() override {}

    void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
        finish(start(Kind::empty, mark), anchor);
    }

    void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
        if (!anchors_.contains(anchor)) fail(mark, "an alias refers to the value that holds it");
        attach(anchors_[anchor]);
    }

    void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                  const std::string& value) override {
        YamlNode node = start(Kind::scalar, mark);
        node.text = value;
        node.quoted = tag == "!";
        if (!packed_.lists.empty() && value.find(packed_.mark) != std::string::npos) ++marks_seen_;
        finish(std::move(node), anchor);
    }

    void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                         YAML::EmitterStyle::value /*style*/) override {
        open_.emplace_back(start(Kind::list, mark), anchor);
    }

    void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                    YAML::EmitterStyle::value /*style*/) override {
        open_.emplace_back(start(Kind::map, mark), anchor);
    }

    void OnSequenceEnd() override {
        YamlNode& list = open_.back().first;
        if (!packed_.lists.empty() && list.children.size() == 1 &&
            list.children[0]->text.starts_with(packed_.mark)) {
            list.text =
                packed_.lists.at(std::stoul(list.children[0]->text.substr(packed_.mark.size())));
            list.children.clear();
            ++marks_unpacked_;
        }
        close();
    }

    void OnMapEnd() override {
        require_plain_keys(open_.back().first);
        close();
    }

private:
    YamlNode start(Kind kind, const YAML::Mark& mark) const {
        return {.kind = kind, .line = std::max(mark.line, 0) + 1, .origin = origin_};
    }

    static void require_plain_keys(const YamlNode& map) {
        std::map<std::string_view, int> first_line;
        for (std::size_t i = 0; i < map.children.size(); i += 2) {
            const YamlNode& key = *map.children[i];
            if (key.kind != Kind::scalar) {
                throw InputError(key.location() + ": expected a name as the key");
            }
            if (const auto [seen, is_new] = first_line.emplace(key.text, key.line); !is_new) {
                throw InputError(
                    fmt::format("{}: the key {} is repeated (first on line {}); expected it once",
                                key.location(), in_quotes(key.text), seen->second));
            }
        }
    }

    void close() {
        auto [node, anchor] = std::move(open_.back());
        open_.pop_back();
        // The parser limits its own depth, but aliases can nest values deeper than the stack.
        constexpr int deepest = 2000;
        for (const auto& child : node.children) {
            node.depth = std::max(node.depth, static_cast<std::int16_t>(child->depth + 1));
        }
        if (node.depth > deepest) {
            throw InputError(fmt::format("{}: its aliases nest values more than {} deep",
                                         node.location(), deepest));
        }
        finish(std::move(node), anchor);
    }

    void finish(YamlNode node, YAML::anchor_t anchor) {
        auto pointer = std::make_shared<const YamlNode>(std::move(node));
        if (anchor != YAML::NullAnchor) anchors_[anchor] = pointer;
        attach(std::move(pointer));
    }

    void attach(YamlNode::Pointer node) {
        if (!open_.empty()) {
            open_.back().first.children.push_back(std::move(node));
        } else if (!root_) {
            root_ = std::move(node);
        } else if (node->kind != Kind::empty) {
            throw InputError(node->location() + ": expected one YAML document, but more follows");
        }
    }

    std::shared_ptr<const YamlOrigin> origin_;
    const PackedYaml& packed_;
    std::size_t marks_seen_ = 0;
    std::size_t marks_unpacked_ = 0;
    std::vector<std::pair<YamlNode, YAML::anchor_t>> open_;
    std::map<YAML::anchor_t, YamlNode::Pointer> anchors_;
    YamlNode::Pointer root_;
};

/// The parser's own messages are terse, and the usual culprits are invisible.
std::string syntax_problem(const std::string& text, const YAML::Exception& error) {
    std::istringstream lines(text);
    std::string line;
    for (int number = 0; number <= error.mark.line; ++number) std::getline(lines, line);
    std::string problem = "not valid YAML: " + error.msg;
    if (!line.empty()) problem += " in " + in_quotes(line);
    if (line.starts_with('\t')) problem += "; expected spaces in place of the tab";
    if (text.find("\u00A0") != std::string::npos) {
        problem += "; the file has non-breaking spaces, where plain ones are expected";
    }
    return problem;
}

/// `a.b[1]` and `a.b.1` are both {a, b, 1}.
std::vector<std::string> key_parts(std::string_view dotted) {
    std::vector<std::string> parts(1);
    for (const char c : dotted) {
        if (c == '.' || c == '[') {
            parts.emplace_back();
        } else if (c != ']' && c != ' ') {
            parts.back() += c;
        }
    }
    return parts;
}

YamlNode::Pointer assigned(const YamlNode::Pointer& node, std::span<const std::string> parts,
                           const YamlNode::Pointer& value) {
    if (parts.empty()) return value;
    const std::string& part = parts.front();
    YamlNode copy = *node;
    if (node->is_packed()) {
        require_room_for_yaml(static_cast<double>(node->size()), node->location());
        copy.text.clear();
        node->for_each_child([&](auto child) { copy.children.push_back(std::move(child)); });
    }
    std::size_t index = copy.children.size();
    if (copy.kind == Kind::list) {
        const auto parsed = std::from_chars(part.data(), part.data() + part.size(), index);
        if (parsed.ptr != part.data() + part.size() || index >= copy.children.size()) {
            throw InputError(fmt::format("{}: expected an index below {} in place of {}",
                                         value->location(), copy.children.size(), in_quotes(part)));
        }
    } else {
        if (copy.kind != Kind::map) copy = {.kind = Kind::map, .origin = value->origin};
        index = copy.value_index(part);
        if (index == copy.children.size()) {
            const YamlNode key{.kind = Kind::scalar, .text = part, .origin = value->origin};
            copy.children.push_back(std::make_shared<YamlNode>(key));
            copy.children.push_back(std::make_shared<YamlNode>(YamlNode{.origin = value->origin}));
            ++index;
        }
    }
    copy.children[index] = assigned(copy.children[index], parts.subspan(1), value);
    if (copy.kind == Kind::map && copy.children[index]->kind == Kind::empty) {
        copy.children.erase(copy.children.begin() + index - 1, copy.children.begin() + index + 1);
    }
    return std::make_shared<YamlNode>(std::move(copy));
}

void emit(YAML::Emitter& out, const YamlNode& node, int depth) {
    if (node.kind == Kind::empty) {
        out << YAML::Null;
    } else if (node.kind == Kind::scalar) {
        if (node.quoted) out << YAML::DoubleQuoted;
        out << node.text;
    } else {
        const bool is_map = node.kind == Kind::map;
        if (!is_map || depth >= 2) out << YAML::Flow;
        out << (is_map ? YAML::BeginMap : YAML::BeginSeq);
        node.for_each_child([&](const auto& child) { emit(out, *child, depth + 1); });
        out << (is_map ? YAML::EndMap : YAML::EndSeq);
    }
}

/// Null if packing `text` has changed its meaning.
YamlNode::Pointer parse_packed(const PackedYaml& packed, const std::string& text,
                               const YamlOrigin& origin) {
    const auto ends_value = [](char c) { return c == ',' || c == '\n'; };
    const auto packed_line_breaks = [](std::ptrdiff_t sum, std::string_view list) {
        return sum + std::ranges::count(list, '\n');
    };
    require_room_for_yaml(
        static_cast<double>(std::ranges::count_if(packed.rest, ends_value) -
                            std::accumulate(packed.lists.begin(), packed.lists.end(),
                                            std::ptrdiff_t{0}, packed_line_breaks)),
        origin.name);
    TreeBuilder builder(origin, packed);
    std::istringstream stream(packed.rest);
    try {
        // On a stray comma yaml-cpp yields empty documents without end.
        constexpr int most_documents = 4;
        YAML::Parser parser(stream);
        for (int documents = 0; parser.HandleNextDocument(builder); ++documents) {
            if (documents == most_documents) builder.fail({}, "not valid YAML: stray punctuation");
        }
    } catch (const YAML::DeepRecursion& error) {
        builder.fail(error.mark, "not valid YAML: it is nested too deeply");
    } catch (const YAML::Exception& error) {
        builder.fail(error.mark, syntax_problem(text, error));
    }
    return builder.has_stray_marks() ? nullptr : builder.root();
}

}  // namespace

std::string YamlNode::location() const {
    return origin->has_lines ? fmt::format("{}:{}", origin->name, line) : origin->name;
}

std::size_t YamlNode::value_index(std::string_view key) const {
    for (std::size_t i = 0; i < children.size(); i += 2) {
        if (children[i]->text == key) return i + 1;
    }
    return children.size();
}

std::size_t YamlNode::size() const {
    std::size_t count = children.size();
    if (is_packed()) for_each_packed_entry(text, [&](std::string_view, int) { ++count; });
    return count;
}

void YamlNode::for_each_child(const std::function<void(Pointer)>& visit) const {
    for (const Pointer& child : children) visit(child);
    if (!is_packed()) return;
    for_each_packed_entry(text, [&](std::string_view entry, int line_breaks) {
        visit(std::make_shared<YamlNode>(
            YamlNode{.kind = entry.starts_with('[') ? Kind::list : Kind::scalar,
                     .line = line + line_breaks,
                     .text = std::string(entry),
                     .origin = origin}));
    });
}

void require_room_for_yaml(double values, const std::string& where) {
    constexpr double bytes_each = 200;  // a node, and its field or the parser's tokens
    constexpr double few_values = 1e5;
    if (values < few_values) return;
    if (const MemoryRoom room = available_memory(); values * bytes_each > room.bytes) {
        throw InputError(fmt::format(
            "{}: reading its {:.0f} values takes about {:.0f} MB, and {} leaves {:.0f} MB", where,
            values, values * bytes_each / 1e6, room.limited_by, room.bytes / 1e6));
    }
}

YamlNode::Pointer parse_yaml(const std::string& text, const YamlOrigin& origin) {
    const YamlNode::Pointer root = parse_packed(pack_number_lists(text), text, origin);
    return root ? root : parse_packed({.rest = text}, text, origin);
}

YamlNode::Pointer with_override(const YamlNode::Pointer& root, const std::string& assignment) {
    const std::size_t equals = assignment.find('=');
    const std::vector<std::string> parts = key_parts(assignment.substr(0, equals));
    const std::string name = "--set " + in_quotes(assignment);
    constexpr std::size_t deepest = 16;
    if (equals == std::string::npos || equals + 1 == assignment.size() || parts.size() > deepest ||
        std::find(parts.begin(), parts.end(), "") != parts.end()) {
        throw InputError(name + ": expected dotted.key=value");
    }
    return assigned(root, parts,
                    parse_yaml(assignment.substr(equals + 1), {.name = name, .has_lines = false}));
}

std::string dump_yaml(const YamlNode& root) {
    YAML::Emitter out;
    emit(out, root, 0);
    return std::string(out.c_str()) + '\n';
}

}  // namespace hawkesweep

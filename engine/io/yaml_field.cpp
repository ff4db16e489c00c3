#include "io/yaml_field.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "hawkesweep/errors.hpp"
#include "io/text.hpp"
#include "io/yaml_tree.hpp"

namespace hawkesweep {
namespace {

constexpr std::uintmax_t max_yaml_bytes = 256 << 20;

template <class Number>
std::optional<Number> scalar_as(const YamlNode& node) {
    if (node.kind != YamlNode::Kind::scalar) return {};
    std::string text = node.text;
    constexpr std::string_view minus_sign = "\u2212";  // as pasted from a paper
    if (text.starts_with(minus_sign)) text.replace(0, minus_sign.size(), "-");
    const char* begin = text.data() + (text.starts_with('+') && !text.starts_with("+-"));
    const char* end = text.data() + text.size();
    Number value{};
    const auto [stop, error] = std::from_chars(begin, end, value);
    if (error != std::errc() || stop != end || !std::isfinite(value)) return {};
    return value;
}

std::string describe(const YamlNode& node) {
    switch (node.kind) {
        case YamlNode::Kind::scalar:
            return in_quotes(node.text);
        case YamlNode::Kind::list:
            return fmt::format("a list of {}", node.size());
        case YamlNode::Kind::map:
            return "keys with values";
        default:
            return "nothing";
    }
}

YamlNode::Pointer parse_with_overrides(const std::string& text, const YamlOrigin& origin,
                                       const std::vector<std::string>& overrides) {
    YamlNode::Pointer root = parse_yaml(text, origin);
    for (const std::string& assignment : overrides) root = with_override(root, assignment);
    return root;
}

}  // namespace

YamlField::YamlField(std::shared_ptr<const YamlNode> node, std::string key)
    : node_(std::move(node)), key_(std::move(key)) {}

YamlField YamlField::load(const std::filesystem::path& path,
                          const std::vector<std::string>& overrides) {
    return {parse_with_overrides(read_text_file(path, max_yaml_bytes),
                                 {.name = path.string(), .folder = path.parent_path()}, overrides),
            ""};
}

YamlField YamlField::parse(const std::string& text, const std::string& source,
                           const std::vector<std::string>& overrides) {
    return {parse_with_overrides(text, {.name = source}, overrides), ""};
}

bool YamlField::is_map() const {
    return node_->kind == YamlNode::Kind::map;
}

bool YamlField::is_list() const {
    return node_->kind == YamlNode::Kind::list;
}

bool YamlField::is_scalar() const {
    return node_->kind == YamlNode::Kind::scalar;
}

void YamlField::allow_keys(const std::vector<std::string>& known) const {
    for (const std::string& name : keys()) {
        if (std::find(known.begin(), known.end(), name) != known.end()) continue;
        YamlField(node_->children[node_->value_index(name) - 1], key_)
            .fail("unknown key " + in_quotes(name) + suggestion(name, known));
    }
}

std::vector<std::string> YamlField::keys() const {
    if (!is_map()) fail_expecting("keys with values");
    std::vector<std::string> names;
    for (std::size_t i = 0; i < node_->children.size(); i += 2) {
        names.push_back(node_->children[i]->text);
    }
    return names;
}

YamlField YamlField::at(std::string_view key) const {
    const auto field = find(key);
    if (!field) fail(fmt::format("expected the key \"{}\", which is missing", key));
    return *field;
}

std::optional<YamlField> YamlField::find(std::string_view key) const {
    if (!is_map()) fail_expecting("keys with values");
    const std::size_t index = node_->value_index(key);
    if (index == node_->children.size()) return {};
    // The parser places an empty value at whatever follows it, so point to its key instead.
    auto value = node_->children[index];
    if (value->kind == YamlNode::Kind::empty) {
        const YamlNode& name = *node_->children[index - 1];
        value = std::make_shared<YamlNode>(YamlNode{.line = name.line, .origin = name.origin});
    }
    return YamlField(value, fmt::format("{}{}{}", key_, key_.empty() ? "" : ".", key));
}

std::vector<YamlField> YamlField::list() const {
    if (!is_list()) fail_expecting("a list");
    std::vector<YamlField> entries;
    const std::size_t size = node_->size();
    require_room_for_yaml(static_cast<double>(size), node_->location());
    entries.reserve(size);
    node_->for_each_child([&](YamlNode::Pointer child) {
        entries.push_back({std::move(child), fmt::format("{}[{}]", key_, entries.size())});
    });
    return entries;
}

std::vector<YamlField> YamlField::list(std::size_t size, std::string_view what) const {
    if (!is_list() || node_->size() != size) {
        fail_expecting(fmt::format("a list of {}, one for each {}", size, what));
    }
    return list();
}

bool YamlField::is_minus_infinity() const {
    if (!is_scalar() || !node_->text.starts_with('-')) return false;
    std::string word = node_->text;
    for (char& c : word) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    return word == "-.inf" || word == "-inf" || word == "-infinity";
}

double YamlField::number() const {
    const auto value = scalar_as<double>(*node_);
    if (!value) fail_expecting("a finite number");
    return *value;
}

double YamlField::number(double low, double high) const {
    const double value = number();
    if (value < low || value > high) {
        fail_expecting(fmt::format("a number from {:g} to {:g}", low, high));
    }
    return value;
}

double YamlField::positive_number() const {
    const double value = number();
    if (value <= 0) fail_expecting("a number above 0");
    return value;
}

std::vector<double> YamlField::numbers() const {
    std::vector<double> values;
    if (!is_list()) fail_expecting("a list");
    node_->for_each_child([&](const YamlNode::Pointer& child) {
        const auto value = scalar_as<double>(*child);
        if (!value) {
            YamlField(child, fmt::format("{}[{}]", key_, values.size()))
                .fail_expecting("a finite number");
        }
        values.push_back(*value);
    });
    return values;
}

std::int64_t YamlField::integer(std::int64_t low, std::int64_t high) const {
    auto value = scalar_as<std::int64_t>(*node_);
    if (const auto real = scalar_as<double>(*node_);  // 1e5 and 20.0 are whole too
        !value && real && *real == std::floor(*real) && std::abs(*real) <= 0x1p53) {
        value = static_cast<std::int64_t>(*real);
    }
    if (!value || *value < low || *value > high) {
        fail_expecting(fmt::format("a whole number from {} to {}", low, high));
    }
    return *value;
}

std::uint64_t YamlField::seed() const {
    if (const auto value = scalar_as<std::uint64_t>(*node_)) return *value;
    return integer(0, INT64_MAX);
}

bool YamlField::boolean() const {
    std::string word = node_->text;
    for (char& c : word) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    if (word == "true" || word == "yes" || word == "on") return true;
    if (word == "false" || word == "no" || word == "off") return false;
    fail_expecting("true or false");
}

std::string YamlField::text() const {
    if (!is_scalar() || node_->text.find('\0') != std::string::npos) fail_expecting("text");
    return node_->text;
}

std::string YamlField::choice(const std::vector<std::string>& known) const {
    std::string word = text();
    if (std::find(known.begin(), known.end(), word) == known.end()) {
        fail("unknown value " + in_quotes(word) + suggestion(word, known));
    }
    return word;
}

std::filesystem::path YamlField::path() const {
    return node_->origin->folder / text();
}

std::string YamlField::dump() const {
    return dump_yaml(*node_);
}

void YamlField::fail(std::string_view problem) const {
    throw InputError(
        fmt::format("{}: {}{}{}", node_->location(), key_, key_.empty() ? "" : ": ", problem));
}

void YamlField::fail_expecting(std::string_view expected) const {
    fail(fmt::format("expected {}, got {}", expected, describe(*node_)));
}

std::string yaml_string(std::string_view text) {
    std::string scalar = "\"";
    for (const unsigned char c : text) {
        if (c == '"' || c == '\\') scalar += '\\';
        scalar += c < 0x20 || c == 0x7F ? fmt::format("\\x{:02x}", c) : std::string(1, c);
    }
    return scalar + '"';
}

std::string yaml_number(double value) {
    if (std::isnan(value)) return ".nan";
    if (std::isinf(value)) return value > 0 ? ".inf" : "-.inf";
    std::string text = fmt::format("{}", value);
    const std::size_t exponent = text.find('e');
    if (exponent != std::string::npos && text.find('.') == std::string::npos) {
        text.insert(exponent, ".0");
    }
    return text;
}

}  // namespace hawkesweep

#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace hawkesweep {

struct YamlNode;

/// One value of a YAML document, which knows its file, line and dotted key. Every accessor
/// throws an InputError that names them, with what was expected.
class YamlField {
public:
    /// Reads a file in any common encoding, refusing repeated keys.
    /// Each of `overrides` is `dotted.key=value`, where the value is YAML.
    static YamlField load(const std::filesystem::path& path,
                          const std::vector<std::string>& overrides = {});

    /// The same for text; `source` names it in messages.
    static YamlField parse(const std::string& text, const std::string& source,
                           const std::vector<std::string>& overrides = {});

    bool is_map() const;
    bool is_list() const;
    bool is_scalar() const;
    bool is_minus_infinity() const;  ///< As YAML, Python, MATLAB or JSON writers spell it.

    /// Refuses anything but a map whose keys are all among `known`.
    void allow_keys(const std::vector<std::string>& known) const;
    std::vector<std::string> keys() const;
    YamlField at(std::string_view key) const;
    std::optional<YamlField> find(std::string_view key) const;

    std::vector<YamlField> list() const;
    /// A list of exactly `size` entries, one for each `what`.
    std::vector<YamlField> list(std::size_t size, std::string_view what) const;

    double number() const;  ///< Finite.
    double number(double low, double high) const;
    double positive_number() const;
    std::vector<double> numbers() const;
    std::int64_t integer(std::int64_t low, std::int64_t high) const;
    std::uint64_t seed() const;
    bool boolean() const;
    std::string text() const;
    std::string choice(const std::vector<std::string>& known) const;
    /// Relative to the file that names it, or to the working directory if it came from --set.
    std::filesystem::path path() const;

    /// The dotted key, such as `networks.auto[1]`.
    const std::string& key() const { return key_; }

    /// This value as YAML, overrides included.
    std::string dump() const;

    /// Throws "FILE:LINE: KEY: problem".
    [[noreturn]] void fail(std::string_view problem) const;

private:
    YamlField(std::shared_ptr<const YamlNode> node, std::string key);
    [[noreturn]] void fail_expecting(std::string_view expected) const;

    std::shared_ptr<const YamlNode> node_;
    std::string key_;
};

/// `text` as a quoted YAML scalar.
std::string yaml_string(std::string_view text);

/// A number that reads back bit for bit, and that YAML 1.1 readers also take for a number.
std::string yaml_number(double value);

}  // namespace hawkesweep

#pragma once

#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "io/yaml_field.hpp"

namespace hawkesweep::python {

/// A call's settings, which come as JSON and are checked as those of a file are. Each `read` leaves
/// its target alone if the keyword was not given, and throws InputError.
class Keywords {
public:
    explicit Keywords(const std::string& json) : map_(YamlField::parse(json, "keywords")) {}

    const YamlField& map() const { return map_; }

    std::optional<YamlField> find(const std::string& key) {
        known_.push_back(key);
        return map_.find(key);
    }

    template <class Value>
    void read(const std::string& key, Value& target) {
        if (const auto field = find(key)) assign(*field, target);
    }

    template <class Number>
    void read(const std::string& key, Number& target, double low, double high) {
        if (const auto field = find(key)) {
            field->number(low, high);
            assign(*field, target);
        }
    }

    /// Refuses a keyword that nothing has asked for.
    void finish() const { map_.allow_keys(known_); }

private:
    static void assign(const YamlField& field, double& target) { target = field.number(); }
    static void assign(const YamlField& field, bool& target) { target = field.boolean(); }
    static void assign(const YamlField& field, std::uint64_t& target) { target = field.seed(); }
    static void assign(const YamlField& field, std::string& target) { target = field.text(); }

    template <std::signed_integral Whole>
    static void assign(const YamlField& field, Whole& target) {
        target = static_cast<Whole>(field.integer(0, std::numeric_limits<Whole>::max()));
    }

    template <class Value>
    static void assign(const YamlField& field, std::optional<Value>& target) {
        assign(field, target.emplace());
    }

    YamlField map_;
    std::vector<std::string> known_;
};

}  // namespace hawkesweep::python

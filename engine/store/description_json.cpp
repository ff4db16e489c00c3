#include "store/description_json.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/yaml_field.hpp"
#include "model/limits.hpp"
#include "model/model_file.hpp"
#include "model/network.hpp"
#include "model/nonlinearity.hpp"
#include "store/format.hpp"

namespace hawkesweep {
namespace {

using nlohmann::json;

std::string dump_leniently(const json& value) {
    return value.dump(-1, ' ', false, json::error_handler_t::replace);
}

template <class T>
json value_or_null(const std::optional<T>& value) {
    return value ? json(*value) : json();
}

template <class T>
std::optional<T> optional_of(const json& value) {
    if (value.is_null()) return {};
    return value.get<T>();
}

json published_to_json(const Published& published) {
    json methods = json::object();
    for (const auto& [name, score] : published.methods) {
        methods[name]["sensitivity"] = value_or_null(score.sensitivity);
        methods[name]["specificity"] = value_or_null(score.specificity);
    }
    json out;
    out["source"] = published.source;
    out["networks"] = value_or_null(published.networks);
    out["diverged"] = value_or_null(published.diverged);
    out["methods"] = methods;
    return out;
}

Published published_from_json(const json& in) {
    Published published{.source = in.at("source"),
                        .networks = optional_of<std::int64_t>(in.at("networks")),
                        .diverged = optional_of<std::int64_t>(in.at("diverged"))};
    for (const auto& [name, score] : in.at("methods").items()) {
        published.methods[name] = {optional_of<double>(score.at("sensitivity")),
                                   optional_of<double>(score.at("specificity"))};
    }
    return published;
}

SweepDescription parse_description(const json& in, const std::string& source) {
    SweepDescription out;
    in.at("name").get_to(out.name);
    in.at("kind").get_to(out.kind);
    in.at("seed").get_to(out.seed);
    out.form = read_model_form(YamlField::parse(in.at("model"), source));
    out.forms_differ = in.value("forms_differ", false);
    out.has_input = in.value("has_input", false);
    if (in.contains("input")) {
        out.shared_input = Input{.signals = in.at("input").at("signals"),
                                 .values = in.at("input").at("values").get<std::vector<double>>()};
    }
    in.at("neurons").get_to(out.neurons);
    in.at("count").get_to(out.count);
    in.at("group_size").get_to(out.group_size);
    in.at("realizations").get_to(out.realizations);
    in.at("duration_s").get_to(out.duration_s);
    in.at("limit_hz").get_to(out.limit_hz);
    in.at("methods").get_to(out.methods);
    for (const json& column : in.at("extra_columns")) {
        out.extra_columns.push_back({column.at("name"), column.at("description"),
                                     column.at("units"), column.at("per_neuron"), column.at("text"),
                                     column.value("per_method", false),
                                     column.value("flag_meanings", "")});
    }
    if (!in.at("published").is_null()) out.published = published_from_json(in.at("published"));
    in.at("sweep_yaml").get_to(out.resolved_yaml);
    in.at("identity").get_to(out.identity);
    in.at("input_checksums").get_to(out.input_checksums);
    return out;
}

bool within_limits(const SweepDescription& sweep) {
    return sweep.count >= 0 && sweep.count <= limits::networks && sweep.group_size > 0 &&
           sweep.neurons > 0 && sweep.realizations >= 0 &&
           sweep.realizations <= limits::realizations && sweep.methods.size() <= 32;
}

}  // namespace

std::string description_to_json(const SweepDescription& description) {
    json out;
    out["name"] = description.name;
    out["kind"] = description.kind;
    out["seed"] = description.seed;
    out["model"] = to_yaml(description.form);
    if (description.forms_differ) out["forms_differ"] = true;
    if (description.has_input) out["has_input"] = true;
    if (const auto& input = description.shared_input) {
        out["input"]["signals"] = input->signals;
        out["input"]["values"] = input->values;
    }
    out["neurons"] = description.neurons;
    out["count"] = description.count;
    out["group_size"] = description.group_size;
    out["realizations"] = description.realizations;
    out["duration_s"] = description.duration_s;
    out["limit_hz"] = description.limit_hz;
    out["methods"] = description.methods;
    out["extra_columns"] = json::array();
    for (const ExtraColumn& column : description.extra_columns) {
        json& entry = out["extra_columns"].emplace_back();
        entry["name"] = column.name;
        entry["description"] = column.description;
        entry["units"] = column.units;
        entry["per_neuron"] = column.per_neuron;
        entry["text"] = column.text;
        if (column.per_method) entry["per_method"] = true;
        if (!column.flag_meanings.empty()) entry["flag_meanings"] = column.flag_meanings;
    }
    out["published"] = description.published ? published_to_json(*description.published) : json();
    out["sweep_yaml"] = description.resolved_yaml;
    out["identity"] = description.identity;
    out["input_checksums"] = description.input_checksums;
    return dump_leniently(out);
}

SweepDescription description_from_json(const std::string& text, const std::string& source) {
    try {
        SweepDescription description = parse_description(json::parse(text), source);
        if (within_limits(description)) {
            validate_size(description.form, description.neurons);
            return description;
        }
    } catch (const json::exception&) {
        // Reported below; the parser's own words would not help a user.
    }
    throw InputError(fmt::format("{}: its description of the sweep is damaged", source));
}

int format_version_for(const SweepDescription& description) {
    const ModelForm& form = description.form;
    const bool papers_kind = is_exp(form.nonlinearity) && form.counts == Counts::binary &&
                             !description.forms_differ && !description.has_input;
    return papers_kind ? 1 : store_format_version;
}

std::string to_json_object(const std::map<std::string, std::string>& entries) {
    return dump_leniently(entries);
}

std::string valid_utf8(const std::string& text) {
    if (std::all_of(text.begin(), text.end(), [](unsigned char c) { return c < 0x80; })) {
        return text;
    }
    return json::parse(dump_leniently(text));
}

}  // namespace hawkesweep

#include "pipeline/report.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "io/yaml_field.hpp"

namespace hawkesweep {
namespace {

/// JSON is nearly YAML, but YAML 1.1 readers would take 1e-05 for text.
std::string flow_yaml(const FitReport& value) {
    if (value.is_string()) return yaml_string(value.get<std::string>());
    if (value.is_number_float()) return yaml_number(value.get<double>());
    if (!value.is_structured()) return value.dump();
    std::string text;
    for (const auto& item : value.items()) {
        text += text.empty() ? "" : ", ";
        text += (value.is_object() ? item.key() + ": " : "") + flow_yaml(item.value());
    }
    return value.is_object() ? '{' + text + '}' : '[' + text + ']';
}

}  // namespace

std::string json_text(const FitReport& report) {
    return report.dump(2, ' ', false, FitReport::error_handler_t::replace) + '\n';
}

std::string fit_block(const FitReport& report) {
    std::string text = "fit:\n";
    for (const auto& item : report.items()) {
        if (item.key() == "units") continue;
        text += fmt::format("  {}: {}\n", item.key(), flow_yaml(item.value()));
    }
    text += "  units:  # in the order of the neurons\n";
    for (const FitReport& unit : report["units"]) text += "    - " + flow_yaml(unit) + '\n';
    return text;
}

}  // namespace hawkesweep

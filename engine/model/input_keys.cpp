#include "model/input_keys.hpp"

#include <fmt/core.h>

#include <span>

#include "model/form_keys.hpp"
#include "model/input.hpp"
#include "model/limits.hpp"

namespace hawkesweep {
namespace {

void append_numbers(const std::vector<YamlField>& entries, std::vector<double>& numbers) {
    for (const YamlField& entry : entries) {
        numbers.push_back(entry.number(-limits::magnitude, limits::magnitude));
    }
}

void read_values(const YamlField& field, Input& input) {
    for (const YamlField& frame : field.list()) {
        if (input.values.empty()) input.signals = static_cast<int>(frame.list().size());
        append_numbers(frame.list(input.signals, "signal"), input.values);
    }
    if (input.values.empty()) field.fail("expected one or more frames of one or more signals");
}

}  // namespace

Input read_input(const YamlField& map, double dt_ms, int neurons) {
    map.allow_keys({"frame_ms", "values", "filters"});
    Input input{.frame_ms = map.at("frame_ms").positive_number()};
    read_values(map.at("values"), input);
    for (const YamlField& target : map.at("filters").list(neurons, "target neuron")) {
        for (const YamlField& signal : target.list(input.signals, "signal")) {
            if (input.filters.empty()) input.lags = static_cast<int>(signal.list().size());
            if (input.lags == 0) signal.fail("expected one or more lags");
            append_numbers(signal.list(input.lags, "lag"), input.filters);
        }
    }
    check_in(map, [&] { validate(input, dt_ms, neurons); });
    return input;
}

std::string to_yaml(const Input& input, std::string_view indent) {
    std::string text = fmt::format("{0}frame_ms: {1}\n{0}filters:  # [target][signal][lag]\n",
                                   indent, yaml_number(input.frame_ms));
    for (std::size_t row = 0; row * input.lags < input.filters.size(); ++row) {
        text +=
            fmt::format("{}  {} - {}\n", indent, row % input.signals == 0 ? '-' : ' ',
                        flow_list(std::span(input.filters).subspan(row * input.lags, input.lags)));
    }
    text += fmt::format("{}values:  # [frame][signal]\n", indent);
    for (std::size_t first = 0; first < input.values.size(); first += input.signals) {
        text += fmt::format("{}  - {}\n", indent,
                            flow_list(std::span(input.values).subspan(first, input.signals)));
    }
    return text;
}

}  // namespace hawkesweep

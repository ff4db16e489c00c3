#include "model/input_keys.hpp"

#include <fmt/core.h>

#include <span>

#include "io/number_table.hpp"
#include "model/form_keys.hpp"
#include "model/input.hpp"
#include "model/limits.hpp"
#include "model/origin.hpp"

namespace hawkesweep {
namespace {

void append_numbers(const std::vector<YamlField>& entries, std::vector<double>& numbers) {
    for (const YamlField& entry : entries) {
        numbers.push_back(entry.number(-limits::magnitude, limits::magnitude));
    }
}

/// The signals that the filters are for, which tells a decimal comma from two columns.
std::optional<std::size_t> filtered_signals(const YamlField& filters) {
    const std::vector<YamlField> targets = filters.list();
    if (targets.empty()) return {};
    return targets[0].list().size();
}

void read_values_file(const YamlField& field, std::optional<std::size_t> signals, Input& input) {
    NumberTable table;
    try {
        table = read_number_table(field.path(), signals);
    } catch (const InputError& error) {
        field.fail(error.what());
    }
    for (const tables::Heading& heading : table.header) {
        if (heading.role != tables::Role::time) continue;
        field.fail("expected a column for each signal and none of times, as frame_ms gives those");
    }
    if (signals && table.columns != *signals) {
        field.fail(
            fmt::format("expected a row for each frame and a column for each of the filters' "
                        "{} signals, got {} rows of {}",
                        *signals, table.rows, table.columns));
    }
    input.signals = static_cast<int>(table.columns);
    input.values = std::move(table.values);
}

void read_values_list(const YamlField& field, Input& input) {
    for (const YamlField& frame : field.list()) {
        if (input.values.empty()) input.signals = static_cast<int>(frame.list().size());
        append_numbers(frame.list(input.signals, "signal"), input.values);
    }
    if (input.values.empty()) field.fail("expected one or more frames of one or more signals");
}

}  // namespace

Input read_input(const YamlField& map, double dt_ms, int neurons, const Input* shared) {
    map.allow_keys({"frame_ms", "values", "filters"});
    Input input{.frame_ms = map.at("frame_ms").positive_number()};
    if (shared != nullptr && !map.find("values")) {
        input.signals = shared->signals;
        input.values = shared->values;
    } else if (const YamlField values = map.at("values"); values.is_scalar()) {
        read_values_file(values, filtered_signals(map.at("filters")), input);
    } else {
        read_values_list(values, input);
    }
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

std::optional<YamlField> input_file_field(const YamlField& model) {
    auto values = entry_of(model.find("input"), "values");
    if (values && !values->is_scalar()) values.reset();
    return values;
}

std::string to_yaml(const Input& input, std::string_view indent) {
    std::string text = fmt::format("{0}frame_ms: {1}\n{0}filters:  # [target][signal][lag]\n",
                                   indent, yaml_number(input.frame_ms));
    for (std::size_t row = 0; row * input.lags < input.filters.size(); ++row) {
        text +=
            fmt::format("{}  {} - {}\n", indent, row % input.signals == 0 ? '-' : ' ',
                        flow_list(std::span(input.filters).subspan(row * input.lags, input.lags)));
    }
    if (input.values.empty()) return text;
    text += fmt::format("{}values:  # [frame][signal]\n", indent);
    for (std::size_t first = 0; first < input.values.size(); first += input.signals) {
        text += fmt::format("{}  - {}\n", indent,
                            flow_list(std::span(input.values).subspan(first, input.signals)));
    }
    return text;
}

}  // namespace hawkesweep

#include "spikes/read_options.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "hawkesweep/errors.hpp"
#include "io/cells.hpp"
#include "io/text.hpp"

namespace hawkesweep {
namespace {

using Words = std::vector<std::string>;

double option_number(const std::string& word) {
    const auto number = tables::parse_number(word);
    if (number && word.find(',') == std::string::npos) return number->value;
    throw InputError("expected a number, got " + in_quotes(word));
}

void assign_words(bool& flag, const Words& words) {
    flag = words[0] == "true";
}

template <class Text>
void assign_words(std::optional<Text>& text, const Words& words) {
    text = words[0];
}

void assign_words(std::optional<double>& number, const Words& words) {
    number = option_number(words[0]);
    if (*number <= 0) throw InputError("expected a positive number, got " + words[0]);
}

void assign_words(std::optional<Interval>& window, const Words& words) {
    if (words.size() == 2) window = {option_number(words[0]), option_number(words[1])};
    if (words.size() == 2 && window->start_s < window->stop_s) return;
    throw InputError("expected a start and a later stop, such as -0.5,2");
}

void assign_words(Words& list, const Words& words) {
    list = words;
}

Words words_of(bool flag) {
    return flag ? Words{"true"} : Words{};
}

Words words_of(const std::string& text) {
    return {text};
}

Words words_of(const std::filesystem::path& path) {
    return {path.string()};
}

Words words_of(double number) {
    return {fmt::to_string(number)};
}

Words words_of(const Interval& window) {
    return {fmt::to_string(window.start_s), fmt::to_string(window.stop_s)};
}

Words words_of(const Words& list) {
    return list;
}

template <class Value>
Words words_of(const std::optional<Value>& value) {
    return value ? words_of(*value) : Words{};
}

}  // namespace

std::string ReadOption::flag() const {
    std::string name = "--" + key;
    std::replace(name.begin(), name.end(), '_', '-');
    return name;
}

void ReadOption::set(ReadOptions& options, const Words& words) const try {
    if (words.empty()) throw InputError("expected at least one value");
    if (words.size() > 1 && !takes_several()) throw InputError("expected one value");
    if (!choices.empty() && std::count(choices.begin(), choices.end(), words[0]) == 0) {
        throw InputError("unknown value " + in_quotes(words[0]) + suggestion(words[0], choices));
    }
    std::visit([&](auto field) { assign_words(options.*field, words); }, member);
} catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", flag(), error.what()));
}

Words ReadOption::words(const ReadOptions& options) const {
    return std::visit([&](auto field) { return words_of(options.*field); }, member);
}

const std::vector<ReadOption>& read_option_table() {
    using Read = ReadOptions;
    static const std::vector<ReadOption> table{
        {"units", &Read::units, "The ids or names of the units to take, as a,b,c (default: all)"},
        {"quality", &Read::quality,
         "Take the units with these labels, such as good (default: all but noise)"},
        {"intervals", &Read::intervals_file,
         "A table of the start and stop of each observed interval"},
        {"trial_window_s", &Read::trial_window_s,
         "START,STOP of what was observed, from each trial's start or event"},
        {"trial_event", &Read::trial_event,
         "The column of the trials' table that holds their events (default: the start)"},
        {"time_unit", &Read::time_unit, "The unit of the times", {"s", "ms", "us"}},
        {"sample_rate_hz", &Read::sample_rate_hz, "For times that count samples"},
        {"bin_width_ms", &Read::bin_width_ms, "For a file of counts, the width of its bins"},
        {"time_column", &Read::time_column, "The times' column: a name, or a number from 1"},
        {"unit_column", &Read::unit_column, "The ids' column: a name, or a number from 1"},
        {"trial_column", &Read::trial_column, "The trials' column, or none"},
        {"count_column", &Read::count_column, "The columns of counts in bins"},
        {"row_per_spike", &Read::row_per_spike, "Each row is one spike"},
        {"column_per_unit", &Read::column_per_unit, "Each column holds one unit's times or counts"},
        {"row_per_unit", &Read::row_per_unit, "Each row does"},
        {"column_per_trial", &Read::column_per_trial,
         "Each column holds one trial's times or counts"},
        {"row_per_trial", &Read::row_per_trial, "Each row does"},
        {"variable", &Read::variable, "The variable of a MATLAB file, such as spikes.times"},
        {"population", &Read::population,
         "The population of a SONATA file, or the units table of an NWB file"}};
    return table;
}

}  // namespace hawkesweep

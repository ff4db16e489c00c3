#include "io/cells.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <utility>

namespace hawkesweep::tables {
namespace {

constexpr std::string_view no_break_space = "\u00a0";
constexpr std::string_view digits = "0123456789";
constexpr std::size_t longest_number = 80;

bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

bool strip_prefix(std::string_view& text, std::string_view prefix) {
    if (!text.starts_with(prefix)) return false;
    text.remove_prefix(prefix.size());
    return true;
}

bool strip_suffix(std::string_view& text, std::string_view suffix) {
    if (!text.ends_with(suffix)) return false;
    text.remove_suffix(suffix.size());
    return true;
}

std::string_view take_digits(std::string_view& text) {
    std::size_t count = 0;
    while (count < text.size() && is_digit(text[count])) ++count;
    const std::string_view taken = text.substr(0, count);
    text.remove_prefix(count);
    return taken;
}

/// `words` has a space at each end.
bool is_one_of(std::string_view words, const std::string& word) {
    return !word.empty() && words.find(' ' + word + ' ') != std::string_view::npos;
}

/// The mark that `rest` starts with, if it can only stand between groups of three digits.
std::string_view thousands_mark(std::string_view rest) {
    for (const std::string_view mark : {no_break_space, std::string_view("\u202f"), {"'", 1}}) {
        if (rest.starts_with(mark)) return mark;
    }
    const bool another_mark = rest.size() > 4 && (rest[4] == '.' || rest[4] == ',');
    return another_mark && (rest[0] == '.' || rest[0] == ',') ? rest.substr(0, 1) : "";
}

std::optional<int> parse_exponent(std::string_view text) {
    if (text.empty()) return 0;
    if (!strip_prefix(text, "e") && !strip_prefix(text, "E")) return std::nullopt;
    const bool negative = strip_prefix(text, "-");
    if (!negative) strip_prefix(text, "+");
    const std::string_view figures = take_digits(text);
    if (figures.empty() || figures.size() > 4 || !text.empty()) return std::nullopt;
    int exponent = 0;
    std::from_chars(figures.data(), figures.data() + figures.size(), exponent);
    return negative ? -exponent : exponent;
}

/// The usual "123.456", in a few steps. Its digits and the power of ten are exact doubles, so
/// their quotient is correctly rounded.
std::optional<Number> parse_short_decimal(std::string_view cell, int decimals) {
    constexpr std::array powers{1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9, 1e10,
                                1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20};
    if (cell.empty() || cell.size() > 15 || !is_digit(cell[0])) return std::nullopt;
    std::int64_t mantissa = 0;
    std::size_t point = 0;
    for (std::size_t i = 0; i < cell.size(); ++i) {
        if (is_digit(cell[i])) {
            mantissa = 10 * mantissa + (cell[i] - '0');
        } else if (cell[i] == '.' && point == 0) {
            point = i;
        } else {
            return std::nullopt;
        }
    }
    const std::size_t places = point == 0 ? 0 : cell.size() - point - 1;
    return Number{static_cast<double>(mantissa) / powers.at(places + decimals),
                  point == 0 ? '\0' : '.', places == 3 && point <= 3 && cell[0] != '0'};
}

Role role_of(const std::string& word) {
    static constexpr std::pair<Role, std::string_view> names[] = {
        {Role::time,
         " t ts time times timestamp timestamps spiketime spiketimes spiketimestamp "
         "spiketimestamps spikestimes tspike spiket eventtime eventtimes "},
        {Role::samples,
         " sample samples sampleindex timesamples spiketimesamples timestep "
         "spiketimessamples frame frames "},
        {Role::population, " population pop "},
        {Role::start, " start starts starttime starttimes tstart begin onset from trialstart "},
        {Role::stop,
         " stop stops stoptime stoptimes tstop end ends endtime tend to offset "
         "trialstop trialend "}};
    static constexpr std::pair<Role, std::string_view> things[] = {
        {Role::unit, " unit cluster neuron cell sender node gid spikecluster spikescluster "},
        {Role::label, " id name label source "},
        {Role::channel, " channel chan ch electrode tetrode shank probe "},
        {Role::trial,
         " trial sweep repetition repeat rep epoch session block segment presentation "
         "stimuluspresentation "}};
    for (const auto& [role, words] : names) {
        if (is_one_of(words, word)) return role;
    }
    for (const std::string_view ending :
         {"", "s", "id", "ids", "index", "idx", "number", "no", "nr", "num", "name", "label"}) {
        std::string_view thing = word;
        if (!strip_suffix(thing, ending)) continue;
        for (const auto& [role, words] : things) {
            if (is_one_of(words, std::string(thing))) return role;
        }
    }
    return Role::unknown;
}

/// Empty if there is no number.
std::string word_before_number(const Heading& heading) {
    const std::string word = folded(heading.stem);
    const std::size_t number = word.find_first_of(digits);
    return number == std::string::npos ? "" : word.substr(0, number);
}

}  // namespace

std::string folded(std::string_view text) {
    std::string word;
    while (!text.empty()) {
        if (strip_prefix(text, "\u00b5") || strip_prefix(text, "\u03bc")) {
            word += 'u';
        } else if (!strip_prefix(text, no_break_space) && !strip_prefix(text, "\uff08") &&
                   !strip_prefix(text, "\uff09")) {
            const char c = text.front();
            text.remove_prefix(1);
            if (c >= 'A' && c <= 'Z') word += static_cast<char>(c - 'A' + 'a');
            if ((c >= 'a' && c <= 'z') || is_digit(c) || (c & 0x80) != 0) word += c;
        }
    }
    return word;
}

std::string counted(std::size_t count, std::string_view noun) {
    return std::to_string(count) + ' ' + std::string(noun) + (count == 1 ? "" : "s");
}

std::optional<TimeUnit> parse_time_unit(std::string_view text) {
    const std::string word = folded(text);
    if (is_one_of(" s sec secs second seconds ", word)) return seconds;
    if (is_one_of(" ms msec msecs millisecond milliseconds ", word)) return milliseconds;
    if (is_one_of(" us usec usecs microsecond microseconds ", word)) return microseconds;
    return std::nullopt;
}

std::optional<Number> parse_number(std::string_view cell, int decimals) {
    if (const auto number = parse_short_decimal(cell, decimals)) return number;
    if (cell.size() > longest_number) return std::nullopt;
    std::array<char, longest_number + 16> plain;
    char* end = plain.data();
    const auto append = [&](std::string_view part) {
        end = std::copy(part.begin(), part.end(), end);
    };

    if (strip_prefix(cell, "-") || strip_prefix(cell, "\u2212")) {
        append("-");
    } else {
        strip_prefix(cell, "+");
    }
    Number number;
    const std::string_view whole = take_digits(cell);
    append(whole);
    const bool leads_groups = !whole.empty() && whole.size() <= 3 && whole[0] != '0';
    const std::string_view mark = leads_groups ? thousands_mark(cell) : "";
    while (!mark.empty() && strip_prefix(cell, mark)) {
        const std::string_view group = take_digits(cell);
        if (group.size() != 3) return std::nullopt;
        append(group);
        if (mark == "." || mark == ",") number.decimal_mark = mark == "." ? ',' : '.';
    }
    std::string_view fraction;
    if (cell.starts_with('.') || cell.starts_with(',')) {
        number.decimal_mark = cell.front();
        cell.remove_prefix(1);
        fraction = take_digits(cell);
        if (number.decimal_mark == ',' && (fraction.empty() || whole.empty())) return std::nullopt;
        append(fraction);
        number.maybe_thousands =
            leads_groups && mark.empty() && fraction.size() == 3 && cell.empty();
    }
    const std::optional<int> exponent = parse_exponent(cell);
    if (!exponent || (whole.empty() && fraction.empty())) return std::nullopt;
    append("e");
    const int shift = *exponent - decimals - static_cast<int>(fraction.size());
    end = std::to_chars(end, plain.data() + plain.size(), shift).ptr;
    if (std::from_chars(plain.data(), end, number.value).ec != std::errc()) return std::nullopt;
    return number;
}

double meant_by(float value, int decimals) {
    if (decimals == 0 && value == std::floor(value)) return value;
    std::array<char, 32> text;
    const char* end = std::to_chars(text.begin(), text.end(), value).ptr;
    return parse_number({text.data(), end}, decimals).value_or(Number{value}).value;
}

bool is_whole(double value) {
    constexpr double exact_integers = 9e15;
    return value == std::floor(value) && std::abs(value) < exact_integers;
}

bool is_missing(std::string_view cell) {
    if (cell.empty() || cell == "-") return true;
    return !is_digit(cell.back()) && is_one_of(" nan na null none ", folded(cell));
}

std::string_view trimmed(std::string_view text) {
    if (text.empty() || (is_digit(text.front()) && is_digit(text.back()))) return text;
    while (strip_prefix(text, " ") || strip_prefix(text, "\t") ||
           strip_prefix(text, no_break_space)) {
    }
    while (strip_suffix(text, " ") || strip_suffix(text, "\t") ||
           strip_suffix(text, no_break_space)) {
    }
    return text;
}

std::string canonical_id(std::string_view cell) {
    const std::optional<Number> number = parse_number(cell);
    if (number && is_whole(number->value)) {
        return std::to_string(static_cast<std::int64_t>(number->value));
    }
    std::string name;
    while (!cell.empty()) {
        const char c = cell.front();
        const bool no_break = strip_prefix(cell, no_break_space);
        name += no_break || static_cast<unsigned char>(c) < ' ' ? ' ' : c;
        if (!no_break && !strip_prefix(cell, "\"\"")) cell.remove_prefix(1);
    }
    return name;
}

bool id_less(const std::string& left, const std::string& right) {
    const std::optional<Number> x = parse_number(left);
    const std::optional<Number> y = parse_number(right);
    if (x.has_value() != y.has_value()) return x.has_value();
    if (x && y) return x->value != y->value ? x->value < y->value : left < right;

    std::string_view a = left;
    std::string_view b = right;
    const auto take_value = [](std::string_view& text) {
        std::string_view run = take_digits(text);
        while (strip_prefix(run, "0")) {
        }
        return std::pair(run.size(), run);
    };
    while (!a.empty() && !b.empty()) {
        if (is_digit(a[0]) && is_digit(b[0])) {
            const auto first = take_value(a);
            const auto second = take_value(b);
            if (first != second) return first < second;
        } else if (!strip_prefix(a, b.substr(0, 1))) {
            return a < b;
        } else {
            b.remove_prefix(1);
        }
    }
    return a.empty() && b.empty() ? left < right : a.empty();
}

Heading parse_heading(std::string_view text) {
    Heading heading{std::string(text), std::string(text), role_of(folded(text))};
    if (text.size() > longest_number) return heading;
    // The unit is the last word: "time_ms", "Time (ms)", "time in ms", "timeMs".
    constexpr std::string_view breaks = " _-.,/([";
    for (std::size_t at = 0; at < text.size(); ++at) {
        const bool starts_word = at == 0 || breaks.find(text[at]) != std::string_view::npos ||
                                 text.substr(at).starts_with("\uff08");
        std::string_view stem = trimmed(text.substr(0, at));
        const std::optional<TimeUnit> unit = parse_time_unit(text.substr(at));
        if (!unit) continue;
        if (!strip_suffix(stem, " in")) strip_suffix(stem, "_in");
        const Role role = stem.empty() ? Role::time : role_of(folded(stem));
        const bool joined = heading.role == Role::unknown && role != Role::unknown &&
                            text.find_first_of(digits) == std::string_view::npos;
        if (starts_word || joined) return {heading.text, std::string(stem), role, unit};
    }
    return heading;
}

bool names_one_unit(const Heading& heading) {
    const std::string word = word_before_number(heading);
    return role_of(word) == Role::unit || role_of(word) == Role::channel || word == "n";
}

bool names_one_trial(const Heading& heading) {
    return role_of(word_before_number(heading)) == Role::trial;
}

}  // namespace hawkesweep::tables

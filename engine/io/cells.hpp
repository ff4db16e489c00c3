#pragma once

#include <optional>
#include <string>
#include <string_view>

/// What one cell of a text table may hold: a number, an id or a column's name.
namespace hawkesweep::tables {

struct TimeUnit {
    std::string_view name;
    int decimals;  ///< A second is 10^decimals of these.
    bool operator==(const TimeUnit&) const = default;
};

inline constexpr TimeUnit seconds{"s", 0};
inline constexpr TimeUnit milliseconds{"ms", 3};
inline constexpr TimeUnit microseconds{"us", 6};

/// From any usual spelling: "ms", "(msec)", "Milliseconds".
std::optional<TimeUnit> parse_time_unit(std::string_view text);

struct Number {
    double value = 0;
    char decimal_mark = 0;         ///< '.', ',' or 0 where the spelling fits both.
    bool maybe_thousands = false;  ///< As "1,234" and "1.234" are.
};

/// A finite number with either decimal mark, divided by 10^decimals. The division is made on the
/// digits, so that 136.6 ms and 0.1366 s give the very same double.
std::optional<Number> parse_number(std::string_view cell, int decimals = 0);

/// A float holds 136.2 as 136.199997, which is in the bin before. Its shortest spelling is what the
/// writer meant, and is divided as parse_number does.
double meant_by(float value, int decimals = 0);

/// And small enough to be exact.
bool is_whole(double value);

/// Empty, or a word for "no value" such as NaN.
bool is_missing(std::string_view cell);

/// Without the blanks around it, no-break spaces included.
std::string_view trimmed(std::string_view text);

/// "3", "3.0" and "3.000e+00" are one id; in a name, every kind of blank is a space.
std::string canonical_id(std::string_view cell);

/// Numbers by value, then names, in which runs of digits count by value: n2 comes before n10.
bool id_less(const std::string& left, const std::string& right);

/// Lower-case letters and digits alone, so that "Cluster ID" and "cluster_id" compare equal.
std::string folded(std::string_view text);

/// "1 unit", "3 units".
std::string counted(std::size_t count, std::string_view noun);

enum class Role { unknown, time, samples, unit, label, channel, population, trial, start, stop };

struct Heading {
    std::string text;
    std::string stem;  ///< The text without its time unit.
    Role role = Role::unknown;
    std::optional<TimeUnit> time_unit;
};

Heading parse_heading(std::string_view text);

/// As "unit_3" and "Neuron 12" do.
bool names_one_unit(const Heading& heading);

/// As "trial_3" does.
bool names_one_trial(const Heading& heading);

}  // namespace hawkesweep::tables

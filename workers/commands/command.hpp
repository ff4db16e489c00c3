#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace hawkesweep {

/// InputError ends the program with bad_input, Stopped with resumable, and all else with failure.
enum class ExitStatus { done = 0, failure = 1, bad_input = 2, resumable = 3 };

/// One argument of a command. A target's value at the start is the default shown by --help.
struct Option {
    using Target = std::variant<bool*, int*, std::int64_t*, std::uint64_t*, double*, std::string*,
                                std::optional<int>*, std::optional<double>*,
                                std::optional<std::string>*, std::vector<std::string>*>;

    std::string names;  ///< "-o,--output" for an option, "STORE" for a positional argument.
    Target target;      ///< A bool is a flag; a vector is repeatable, or takes the other arguments.
    std::string help;
    bool required = false;
    std::vector<std::string> choices;
};

inline constexpr bool required = true;

/// A subcommand of the program. Each has one file in commands/ and one line in main.cpp.
class Command {
public:
    struct Help {
        std::string name;
        std::string summary;
        std::string example;
    };

    virtual ~Command() = default;
    virtual Help help() const = 0;
    virtual std::vector<Option> options() = 0;
    virtual ExitStatus run() = 0;
};

}  // namespace hawkesweep

#include "commands/command_line.hpp"

#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <charconv>
#include <cmath>

#include "hawkesweep/errors.hpp"
#include "hawkesweep/version.hpp"
#include "io/text.hpp"

namespace hawkesweep {
namespace {

// CLI11's own conversions take "nan" for a number, "-1" for a seed and "010" for eight.
template <class Number>
void assign(Number& target, const std::string& text, const std::string& name) {
    const char* end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, target);
    if (error == std::errc() && stop == end && std::isfinite(target)) return;
    const char* expected = std::is_floating_point_v<Number> ? "a finite number"
                           : std::is_signed_v<Number>       ? "a whole number"
                                                            : "a whole number from 0";
    throw InputError(fmt::format("{}: expected {}{}, got {}", name, expected,
                                 error == std::errc::result_out_of_range ? " of lesser size" : "",
                                 in_quotes(text)));
}

void assign(std::string& target, const std::string& text, const std::string& /*name*/) {
    target = text;
}

template <class Value>
void assign(std::optional<Value>& target, const std::string& text, const std::string& name) {
    assign(target.emplace(), text, name);
}

template <class Value>
void describe_value(CLI::Option& added, const Value& value) {
    added.type_name(std::is_floating_point_v<Value> ? "X"
                    : std::is_integral_v<Value>     ? "N"
                                                    : "TEXT");
    if (value != Value{}) added.default_str(fmt::format("{}", value));
}

template <class Value>
void describe_value(CLI::Option& added, const std::optional<Value>& value) {
    describe_value(added, value.value_or(Value{}));
}

CLI::Option* add_to(CLI::App& app, const Option& option, bool* flag) {
    return app.add_flag_callback(
        option.names, [flag] { *flag = true; }, option.help);
}

CLI::Option* add_to(CLI::App& app, const Option& option, std::vector<std::string>* values) {
    // A repeatable option takes one value each time, or it would swallow the positional ones.
    return app.add_option(option.names, *values, option.help)
        ->allow_extra_args(!option.names.starts_with('-'));
}

template <class Value>
CLI::Option* add_to(CLI::App& app, const Option& option, Value* target) {
    const auto take = [option, target](const CLI::results_t& words) {
        const std::string name = option.names.substr(option.names.rfind(',') + 1);
        const auto& choices = option.choices;
        if (!choices.empty() && std::count(choices.begin(), choices.end(), words[0]) == 0) {
            throw InputError(fmt::format("{}: unknown value {}{}", name, in_quotes(words[0]),
                                         suggestion(words[0], choices)));
        }
        assign(*target, words[0], name);
        return true;
    };
    CLI::Option* added = app.add_option(option.names, CLI::callback_t(take), option.help);
    describe_value(*added, *target);
    if (!option.choices.empty()) added->type_name(CLI::detail::join(option.choices, "|"));
    return added;
}

/// Names the first word that nothing took, since that is likelier the cause than what follows.
void refuse_leftovers(const CLI::App& app) {
    const auto chosen = app.get_subcommands();
    const std::vector<std::string> leftovers = app.remaining(true);
    if (leftovers.empty()) return;
    const std::string word = leftovers[0].substr(0, leftovers[0].find('='));
    std::vector<std::string> known;
    if (chosen.empty()) {
        for (const CLI::App* command : app.get_subcommands({}))
            known.push_back(command->get_name());
        throw InputError("unknown command " + in_quotes(word) + suggestion(word, known));
    }
    if (!word.starts_with('-')) throw InputError("unexpected argument " + in_quotes(leftovers[0]));
    for (const CLI::Option* option : std::as_const(*chosen[0]).get_options()) {
        for (const std::string& name : option->get_lnames()) known.push_back("--" + name);
    }
    throw InputError("unknown option " + in_quotes(word) + suggestion(word, known));
}

}  // namespace

Command* parse_command_line(int argc, char** argv,
                            const std::vector<std::unique_ptr<Command>>& commands) {
    CLI::App app("Find out whether point-process GLMs of spike trains run away.", "hawkesweep");
    app.set_version_flag("--version", commit().empty()
                                          ? fmt::format("hawkesweep {}", version())
                                          : fmt::format("hawkesweep {} ({})", version(), commit()));
    app.footer("Start with:\n  hawkesweep check fragile\n  hawkesweep run 2d-exponential -o 2d.h5");
    app.require_subcommand(0, 1);
    app.get_formatter()->column_width(32);
    for (const auto& command : commands) {
        const Command::Help help = command->help();
        CLI::App& subcommand = *app.add_subcommand(help.name, help.summary);
        subcommand.footer("Example:\n  " + help.example);
        for (const Option& option : command->options()) {
            std::visit([&](auto* target) { return add_to(subcommand, option, target); },
                       option.target)
                ->required(option.required);
        }
    }

    const auto help_hint = [&] {
        const auto chosen = app.get_subcommands();
        return fmt::format("; see hawkesweep {}--help",
                           chosen.empty() ? "" : chosen[0]->get_name() + ' ');
    };
    try {
        app.parse(argc, argv);
    } catch (const CLI::Success& request) {
        app.exit(request);
        return nullptr;
    } catch (const CLI::ParseError& error) {
        refuse_leftovers(app);
        throw InputError(error.what() + help_hint());
    }
    for (const auto& command : commands) {
        if (app.got_subcommand(command->help().name)) return command.get();
    }
    throw InputError("expected a command" + help_hint());
}

}  // namespace hawkesweep

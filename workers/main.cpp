#include <chrono>
#include <string_view>
#include <thread>

#include "commands/command_line.hpp"
#include "commands/failure.hpp"
#include "core/blas.hpp"
#include "hawkesweep/errors.hpp"
#include "parallel/launcher.hpp"
#include "parallel/library_start.hpp"

namespace hawkesweep {

// Each is defined in commands/.
std::unique_ptr<Command> check_command();
std::unique_ptr<Command> simulate_command();
std::unique_ptr<Command> lifetime_command();
std::unique_ptr<Command> run_command();
std::unique_ptr<Command> submit_command();
std::unique_ptr<Command> table_command();
std::unique_ptr<Command> status_command();
std::unique_ptr<Command> merge_command();
std::unique_ptr<Command> export_command();
std::unique_ptr<Command> fit_command();
std::unique_ptr<Command> score_command();
std::unique_ptr<Command> ranges_command();
std::unique_ptr<Command> curves_command();
std::unique_ptr<Command> list_command();
std::unique_ptr<Command> microcircuit_command();

namespace {

/// In the order of --help.
std::vector<std::unique_ptr<Command>> all_commands() {
    std::vector<std::unique_ptr<Command>> commands;
    commands.push_back(check_command());
    commands.push_back(simulate_command());
    commands.push_back(lifetime_command());
    commands.push_back(run_command());
    commands.push_back(table_command());
    commands.push_back(status_command());
    commands.push_back(merge_command());
    commands.push_back(export_command());
    commands.push_back(submit_command());
    commands.push_back(fit_command());
    commands.push_back(score_command());
    commands.push_back(microcircuit_command());
    commands.push_back(ranges_command());
    commands.push_back(curves_command());
    commands.push_back(list_command());
    return commands;
}

/// All ranks of a run meet the same mistake in its arguments. The launcher ends the others once the
/// first has named it; a task that is still there by then has a mistake of its own.
void let_first_rank_speak() {
    constexpr std::chrono::seconds patience{10};
    const std::optional<Launch> launch = find_launch();
    if (launch && launch->rank > 0) std::this_thread::sleep_for(patience);
}

ExitStatus run_program(int argc, char** argv) {
    const auto commands = all_commands();
    Command* command = nullptr;
    try {
        command = parse_command_line(argc, argv, commands);
    } catch (const InputError&) {
        if (argc > 1 && std::string_view(argv[1]) == "run") let_first_rank_speak();
        throw;
    }
    if (command == nullptr) return ExitStatus::done;
    const SerialBlas serial;
    reserve_blas_buffers(1);
    return command->run();
}

}  // namespace
}  // namespace hawkesweep

int main(int argc, char** argv) {
    using namespace hawkesweep;
    take_back_processors();
    return static_cast<int>(reporting_failure([&] { return run_program(argc, argv); }));
}

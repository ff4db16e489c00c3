#include <cstdio>
#include <exception>
#include <new>

#include "commands/command_line.hpp"
#include "core/blas.hpp"
#include "core/stop.hpp"
#include "hawkesweep/errors.hpp"
#include "parallel/launcher.hpp"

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

ExitStatus complain(const char* message, ExitStatus status) {
    std::fprintf(stderr, "hawkesweep: %s\n", message);
    return status;
}

ExitStatus run_program(int argc, char** argv) {
    // The first rank speaks for all. The others leave with success, since mpirun would answer a
    // failure by killing the first before it had spoken.
    const bool first_rank = launcher_rank().value_or(0) == 0;
    const auto commands = all_commands();
    Command* command = nullptr;
    try {
        command = parse_command_line(argc, argv, commands, !first_rank);
    } catch (const InputError&) {
        if (first_rank) throw;
    }
    if (command == nullptr || !(first_rank || command->runs_on_every_rank())) {
        return ExitStatus::done;
    }
    const SerialBlas serial;
    const ExitStatus status = command->run();
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
        return complain("cannot write to standard output", ExitStatus::failure);
    }
    return status;
}

ExitStatus run_and_report(int argc, char** argv) {
    try {
        return run_program(argc, argv);
    } catch (const InputError& error) {
        return complain(error.what(), ExitStatus::bad_input);
    } catch (const Stopped& error) {
        return complain(error.what(), ExitStatus::resumable);
    } catch (const std::bad_alloc&) {
        return complain("out of memory", ExitStatus::failure);
    } catch (const std::exception& error) {
        return complain(error.what(), ExitStatus::failure);
    }
}

}  // namespace
}  // namespace hawkesweep

int main(int argc, char** argv) {
    return static_cast<int>(hawkesweep::run_and_report(argc, argv));
}

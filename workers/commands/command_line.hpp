#pragma once

#include <memory>
#include <vector>

#include "commands/command.hpp"

namespace hawkesweep {

/// Fills in the options of the command that the arguments name, and returns it. After --help or
/// --version, which it prints, it returns null. Throws InputError.
Command* parse_command_line(int argc, char** argv,
                            const std::vector<std::unique_ptr<Command>>& commands);

}  // namespace hawkesweep

#pragma once

#include <functional>

#include "commands/command.hpp"

namespace hawkesweep {

/// Runs `action` and flushes its output. An exception becomes a message and its exit status.
ExitStatus reporting_failure(const std::function<ExitStatus()>& action);

}  // namespace hawkesweep

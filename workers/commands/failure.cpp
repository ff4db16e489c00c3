#include "commands/failure.hpp"

#include <cstdio>
#include <exception>
#include <new>

#include "core/stop.hpp"
#include "hawkesweep/errors.hpp"

namespace hawkesweep {
namespace {

ExitStatus complain(const char* message, ExitStatus status) {
    std::fprintf(stderr, "hawkesweep: %s\n", message);
    return status;
}

}  // namespace

ExitStatus reporting_failure(const std::function<ExitStatus()>& action) {
    try {
        const ExitStatus status = action();
        if (std::fflush(stdout) == 0 && std::ferror(stdout) == 0) return status;
        std::clearerr(stdout);
        return complain("cannot write to standard output", ExitStatus::failure);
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

}  // namespace hawkesweep

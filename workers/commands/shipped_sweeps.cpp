#include "commands/shipped_sweeps.hpp"

namespace hawkesweep {
namespace {

/// Found from the program's own place, so that an installation can be moved.
std::filesystem::path sweeps_folder() {
    std::error_code error;
    const auto program = std::filesystem::read_symlink("/proc/self/exe", error).parent_path();
    const auto installed = program / INSTALLED_SWEEPS_FROM_PROGRAM;
    return (is_directory(installed, error) ? installed : program / SOURCE_SWEEPS_FROM_PROGRAM)
        .lexically_normal();
}

}  // namespace

std::vector<std::filesystem::path> shipped_files(Shipped kind) {
    return shipped_files(kind, sweeps_folder());
}

std::filesystem::path find_sweep(const std::string& path_or_name) {
    return find_shipped(path_or_name, Shipped::sweep, sweeps_folder());
}

std::filesystem::path find_model(const std::string& path_or_name) {
    return find_shipped(path_or_name, Shipped::model, sweeps_folder());
}

std::filesystem::path find_circuit(const std::string& path_or_name) {
    return find_shipped(path_or_name, Shipped::circuit, sweeps_folder());
}

}  // namespace hawkesweep

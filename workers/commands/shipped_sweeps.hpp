#pragma once

#include "io/shipped.hpp"

// Those functions, on the files that came with this program.
namespace hawkesweep {

std::vector<std::filesystem::path> shipped_files(Shipped kind);
std::filesystem::path find_sweep(const std::string& path_or_name);
std::filesystem::path find_model(const std::string& path_or_name);
std::filesystem::path find_circuit(const std::string& path_or_name);

}  // namespace hawkesweep

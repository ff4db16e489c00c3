#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace hawkesweep {

enum class Shipped { sweep, model, circuit };

/// The shipped files of one kind, in order of name.
std::vector<std::filesystem::path> shipped_files(Shipped kind);

/// The file that the user means: the path itself if it exists, or else the shipped file of that
/// name. Throws InputError.
std::filesystem::path find_sweep(const std::string& path_or_name);
std::filesystem::path find_model(const std::string& path_or_name);
std::filesystem::path find_circuit(const std::string& path_or_name);

}  // namespace hawkesweep

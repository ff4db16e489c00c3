#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace hawkesweep {

enum class Shipped { sweep, model, circuit };

/// The shipped files of one kind, in order of name.
std::vector<std::filesystem::path> shipped_files(Shipped kind,
                                                 const std::filesystem::path& sweeps_folder);

/// The file that the user means: the path itself if it exists, or else the shipped file of that
/// name. Throws InputError.
std::filesystem::path find_shipped(const std::string& path_or_name, Shipped kind,
                                   const std::filesystem::path& sweeps_folder);

}  // namespace hawkesweep

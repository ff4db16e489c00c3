#include "io/shipped.hpp"

#include <algorithm>
#include <array>

#include "hawkesweep/errors.hpp"
#include "io/file_errors.hpp"
#include "io/text.hpp"

namespace hawkesweep {
namespace {

struct ShippedKind {
    const char* noun;
    const char* subfolder;
};

/// In the order of Shipped.
constexpr std::array<ShippedKind, 3> shipped_kinds{
    {{"sweep", ""}, {"model", "models"}, {"circuit", "circuits"}}};

}  // namespace

std::vector<std::filesystem::path> shipped_files(Shipped kind,
                                                 const std::filesystem::path& sweeps_folder) {
    const auto folder = sweeps_folder / shipped_kinds[static_cast<int>(kind)].subfolder;
    std::vector<std::filesystem::path> files;
    std::error_code none_installed;
    for (const auto& entry : std::filesystem::directory_iterator(folder, none_installed)) {
        if (entry.path().extension() == ".yaml") files.push_back(entry.path());
    }
    std::sort(files.begin(), files.end());
    return files;
}

std::filesystem::path find_shipped(const std::string& path_or_name, Shipped kind,
                                   const std::filesystem::path& sweeps_folder) {
    std::filesystem::path path = path_or_name;
    // What looks like a path is one: a mistyped file must not quietly become a shipped one.
    if (path.has_parent_path() || path.has_extension()) return path;
    if (look_up(path) && !is_folder(path)) return path;
    std::vector<std::string> names;
    for (const auto& file : shipped_files(kind, sweeps_folder)) {
        if (file.stem() == path) return file;
        names.push_back(file.stem().string());
    }
    throw InputError(in_quotes(path_or_name) + " is neither a file nor a shipped " +
                     shipped_kinds[static_cast<int>(kind)].noun +
                     (names.empty() ? "" : suggestion(path_or_name, names)));
}

}  // namespace hawkesweep

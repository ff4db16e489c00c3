#include "store/format.hpp"

#include <fmt/core.h>

#include "hawkesweep/errors.hpp"
#include "hawkesweep/version.hpp"

namespace hawkesweep {

std::string program_build() {
    return commit().empty() ? std::string(version()) : fmt::format("{}+{}", version(), commit());
}

void require_known_version(double format_version, const std::filesystem::path& file) {
    if (format_version <= store_format_version) return;
    throw InputError(
        fmt::format("{}: its format version is {}, and hawkesweep {} reads up to version {}; "
                    "use a newer release",
                    file.string(), format_version, version(), store_format_version));
}

}  // namespace hawkesweep

#include "parallel/launcher.hpp"

#include <cstdlib>

namespace hawkesweep {

std::optional<int> launcher_rank() {
    for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"}) {
        if (const char* rank = std::getenv(name)) return std::atoi(rank);
    }
    return {};
}

}  // namespace hawkesweep

#pragma once

#include <cstdint>

#include "parallel/backlog.hpp"
#include "parallel/crew.hpp"
#include "store/journal.hpp"

namespace hawkesweep {

/// What the master spent on the other ranks' reports: receiving, journalling and answering.
struct Traffic {
    std::int64_t messages = 0;
    std::int64_t networks = 0;
    std::int64_t bytes = 0;
    double cpu_s = 0;
};

struct RunSummary {
    StoreCounts share;  ///< The shard's networks after the run.
    Traffic traffic;
};

/// Hands out the backlog on demand, to this rank's threads as to the others', and journals what
/// comes back, until all is done or a stop is requested on any rank. If the journal cannot be
/// written it throws, but only once every rank has come to rest.
RunSummary run_master(const Sweep& sweep, Crew& crew, Backlog& backlog, JournalWriter& journal);

}  // namespace hawkesweep

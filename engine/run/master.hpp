#pragma once

#include "run/backlog.hpp"
#include "run/crew.hpp"
#include "run/run.hpp"
#include "store/journal.hpp"

namespace hawkesweep {

/// Hands out the backlog on demand, to this rank's threads as to the others', and journals what
/// comes back, until all is done or a stop is requested on any rank. If the journal cannot be
/// written it throws, but only once the ranks have come to rest.
Traffic run_master(const Sweep& sweep, Crew& crew, Backlog& backlog, JournalWriter& journal,
                   bool rank_journals, const RunObserver& observer);

}  // namespace hawkesweep

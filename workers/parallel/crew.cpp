#include "parallel/crew.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "core/affinity.hpp"
#include "core/stop.hpp"
#include "hawkesweep/errors.hpp"

namespace hawkesweep {
namespace {

/// Ranks that are bound alike split their cores, and the first of them take any left over.
std::vector<int> share_cores(const std::vector<Greeting>& greetings) {
    std::map<std::pair<std::string, std::vector<int>>, std::vector<std::size_t>> alike;
    for (std::size_t rank = 0; rank < greetings.size(); ++rank) {
        alike[{greetings[rank].host, greetings[rank].processors}].push_back(rank);
    }
    std::vector<int> threads(greetings.size());
    for (const auto& [binding, ranks] : alike) {
        const auto sharers = static_cast<int>(ranks.size());
        for (int i = 0; i < sharers; ++i) {
            threads[ranks[i]] =
                std::max(1, (greetings[ranks[i]].cores + sharers - 1 - i) / sharers);
        }
    }
    return threads;
}

}  // namespace

Crew::~Crew() {
    try {
        hear_greetings();
        for (int rank = 1; rank < transport_.size(); ++rank) transport_.send(rank, encode(Start{}));
    } catch (const std::exception&) {
        transport_.abort();
    }
}

void Crew::hear_greetings() {
    if (!greetings_.empty()) return;
    greetings_.resize(transport_.size());
    for (int heard = 1; heard < transport_.size(); ++heard) {
        const Message message = transport_.receive();
        greetings_[message.sender] = decode_greeting(message.bytes);
    }
}

void Crew::muster(const SweepDescription& sweep, std::optional<int> threads_per_rank) {
    hear_greetings();
    greetings_[0] = own_greeting(&sweep);
    for (std::size_t rank = 1; rank < greetings_.size(); ++rank) {
        const Greeting& greeting = greetings_[rank];
        if (greeting.problem.empty() && greeting.fingerprint == greetings_[0].fingerprint) continue;
        if (greeting.stopped) throw Stopped();
        throw InputError(fmt::format(
            "rank {} on {}: {}", rank, greeting.host,
            !greeting.problem.empty()
                ? greeting.problem
                : "its sweep file, its inputs or its hawkesweep differ from those of rank 0"));
    }
    threads_ = threads_per_rank ? std::vector<int>(greetings_.size(), *threads_per_rank)
                                : share_cores(greetings_);
}

int Crew::total_threads() const {
    return std::accumulate(threads_.begin(), threads_.end(), 0);
}

void Crew::prepare(const Sweep& sweep) const {
    std::vector<int> processors;
    int threads = 0;
    for (std::size_t rank = 0; rank < greetings_.size(); ++rank) {
        const Greeting& greeting = greetings_[rank];
        if (greeting.host != greetings_[0].host) continue;
        processors.insert(processors.end(), greeting.processors.begin(), greeting.processors.end());
        threads += threads_[rank];
    }
    const BorrowedProcessors borrowed(processors);
    sweep.prepare(std::clamp(static_cast<int>(allowed_processors().size()), 1, threads));
}

Transport& Crew::start() {
    for (int rank = 1; rank < transport_.size(); ++rank) {
        transport_.send(rank, encode(Start{threads_[rank]}));
    }
    return transport_;
}

}  // namespace hawkesweep

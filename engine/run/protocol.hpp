#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "run/range_set.hpp"
#include "store/shard.hpp"
#include "sweep/description.hpp"

/// A worker speaks first and then waits for the answer, so the master is never flooded:
///
///     Greeting -> Start
///     Report   -> Assignment, again and again; the last Report has no answer
///
/// The master may give an Order at any time, and the order to leave is answered by a Farewell.
/// Networks go by ranges of their ShardPlaces, so that a large lot costs no more than a small one.
namespace hawkesweep {

struct Greeting {
    std::string problem;  ///< Why this rank could not read the sweep, if so.
    bool stopped = false;
    std::uint64_t fingerprint = 0;  ///< Of the sweep and the program, as this rank has them.
    std::string host;
    std::vector<int> processors;  ///< Its affinity mask, in order.
    int cores = 1;                ///< How many of them it may keep busy.
    double shared_memory_bytes = 0;
    double address_bytes = 0;
};

struct Failure {
    std::int64_t id = 0;
    std::string message;
};

struct Report {
    std::int64_t groups_wanted = 0;
    std::vector<PlaceRange> finished;  ///< Since the last report, failures included.
    std::vector<Failure> failures;
    bool stopped = false;
    bool is_last = false;
    std::string fault;  ///< Of the worker itself, and not of one network.
    /// Ready for the journal, unless the rank keeps its own. They stay in the encoded message.
    std::string_view frames;
};

struct Farewell {};

struct Start {
    int threads = 0;
    Shard shard;
    /// The file name of the master's journal, if the rank is to keep its own beside it.
    std::string journal;
};

/// What is known of a network that only lacks methods.
struct EarlierResult {
    std::vector<std::string> methods;
    std::string record;
};

struct Assignment {
    std::vector<PlaceRange> places;                 ///< In order.
    std::map<std::int64_t, EarlierResult> earlier;  ///< By id.
};

enum class Order {
    stop,   ///< Drop what is under way, and send a last report.
    rest,   ///< All is saved and the store is being assembled; no report is heard any more.
    leave,  ///< The job ends.
};

using ToMaster = std::variant<Greeting, Report, Farewell>;
using ToWorker = std::variant<Start, Assignment, Order>;

/// This process's own. `sweep` is null if there is a problem.
Greeting own_greeting(const SweepDescription* sweep, std::string problem = {});

std::string encode(const ToMaster& message);
std::string encode(const ToWorker& message);
ToMaster decode_for_master(std::string_view bytes);
ToWorker decode_for_worker(std::string_view bytes);

}  // namespace hawkesweep

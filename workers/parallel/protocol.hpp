#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "sweep/description.hpp"

/// A worker speaks first and then waits for the answer, so the master is never flooded:
///
///     Greeting    -> Start (with no threads: go home)
///     Report      -> Assignment, again and again
///     last Report -> Start with no threads, once the master has finished too
namespace hawkesweep {

struct Greeting {
    std::string problem;  ///< Why this rank could not read the sweep, if so.
    bool stopped = false;
    std::uint64_t fingerprint = 0;  ///< Of the sweep and the program, as this rank has them.
    std::string host;
    std::vector<int> processors;  ///< Its affinity mask, in order.
    int cores = 1;                ///< How many of them it may keep busy.
};

struct Start {
    int threads = 0;
};

struct Job {
    std::int64_t id = 0;
    /// If the network only lacks methods: those that it has, and its record.
    std::vector<std::string> earlier_methods;
    std::string earlier_record;
};

struct Assignment {
    std::vector<Job> jobs;  ///< Whole groups, in order.
    bool is_last = false;
    bool stop = false;
};

struct Failure {
    std::int64_t id = 0;
    std::string message;
};

struct Report {
    std::int64_t groups_wanted = 0;
    std::int64_t networks = 0;  ///< In `frames`, failures included.
    std::vector<Failure> failures;
    bool stopped = false;
    bool is_last = false;
    std::string fault;        ///< Of the worker itself, and not of one network.
    std::string_view frames;  ///< Ready for the journal. They stay in the encoded message.
};

/// This process's own. `sweep` is null if there is a problem.
Greeting own_greeting(const SweepDescription* sweep, std::string problem = {});

std::string encode(const Greeting& greeting);
std::string encode(const Start& start);
std::string encode(const Assignment& assignment);
std::string encode(const Report& report);

Greeting decode_greeting(std::string_view bytes);
Start decode_start(std::string_view bytes);
Assignment decode_assignment(std::string_view bytes);
Report decode_report(std::string_view bytes);

}  // namespace hawkesweep

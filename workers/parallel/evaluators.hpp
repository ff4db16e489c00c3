#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "parallel/protocol.hpp"
#include "sweep/sweep.hpp"

namespace hawkesweep {

/// The threads of one rank, the master's included, with their queue of jobs and their results.
/// The rank's main thread takes a report when one is due, and brings back an assignment.
class Evaluators {
public:
    /// Cheap networks are fetched in lots that last this long. Dear ones are fetched only for an
    /// idle thread, so that none waits in one rank's queue while another rank has nothing to do.
    static constexpr double stock_s = 1.6;

    Evaluators(const Sweep& sweep, int threads);
    ~Evaluators();

    /// Sleeps until a report is due, but no longer than `patience`, and says whether one is.
    bool wait_for_report(std::chrono::milliseconds patience);

    /// An encoded Report.
    std::string take_report();

    void accept(Assignment assignment);

private:
    using Clock = std::chrono::steady_clock;
    using Group = std::vector<Job>;

    void work();
    void evaluate(const Group& group);
    void close();

    // These need the mutex.
    std::int64_t groups_wanted() const;
    bool has_ended() const;
    bool report_is_urgent() const;

    const Sweep& sweep_;
    const int thread_count_;
    const std::uint64_t checksum_seed_;

    std::mutex mutex_;
    std::condition_variable jobs_changed_;
    std::condition_variable report_wanted_;
    std::deque<Group> queue_;
    int busy_ = 0;
    bool no_more_jobs_ = false;
    std::int64_t last_grant_ = 0;
    std::int64_t groups_finished_ = 0;
    double group_cost_s_ = 0;  ///< A running mean.
    Report report_;
    std::string frames_;
    Clock::time_point last_report_ = Clock::now();

    std::vector<std::jthread> threads_;
};

}  // namespace hawkesweep

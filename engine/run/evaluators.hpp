#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

#include "run/protocol.hpp"
#include "sweep/sweep.hpp"

namespace hawkesweep {

/// The threads of one rank, the master's included, with their queue of networks and their results.
/// The rank's main thread takes a report when one is due, and brings back an assignment.
class Evaluators {
public:
    /// Cheap networks are fetched in lots that last this long. Dear ones are fetched only for an
    /// idle thread, so that none waits in one rank's queue while another rank has nothing to do.
    static constexpr double stock_s = 1.6;

    /// The longest that a result waits to be sent, and so about what a kill can cost. A report
    /// with nothing in it shows that the rank is alive.
    static constexpr std::chrono::milliseconds report_interval{1500};

    /// If the system lets no thread start, the first report tells of that fault.
    Evaluators(const Sweep& sweep, Shard shard, int threads);
    ~Evaluators();

    /// Sleeps until a report is due, but no longer than `patience`, and says whether one is.
    bool wait_for_report(std::chrono::microseconds patience);

    /// Its frames stay valid until the next call.
    Report take_report();

    void accept(Assignment assignment);

    /// Drops what is queued or under way. The last report follows.
    void stop();

private:
    using Clock = std::chrono::steady_clock;
    struct Job {
        std::int64_t place = 0;
        EarlierResult earlier;
    };
    using Group = std::vector<Job>;

    void work();
    void evaluate(const Group& group);

    // These need the mutex.
    bool is_stopping() const;
    std::int64_t groups_wanted() const;
    bool report_is_urgent() const;

    const Sweep& sweep_;
    const ShardPlaces places_;
    const std::uint64_t checksum_seed_;
    std::stop_source stopping_;

    std::mutex mutex_;
    std::condition_variable jobs_changed_;
    std::condition_variable report_wanted_;
    std::deque<Group> queue_;
    int busy_ = 0;
    bool has_asked_ = false;  ///< For networks, and none has come since.
    std::int64_t last_grant_ = 0;
    std::int64_t groups_finished_ = 0;
    double group_cost_s_ = 0;  ///< A running mean.
    Report report_;
    RangeSet finished_;
    std::string frames_;
    std::string reported_frames_;
    Clock::time_point last_report_ = Clock::now();

    std::vector<std::jthread> threads_;
};

}  // namespace hawkesweep

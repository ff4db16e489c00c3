#include "run/evaluators.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/blas.hpp"
#include "core/stop.hpp"
#include "core/threads.hpp"
#include "store/description_json.hpp"
#include "store/journal.hpp"
#include "store/record.hpp"

namespace hawkesweep {

Evaluators::Evaluators(const Sweep& sweep, Shard shard, int threads)
    : sweep_(sweep),
      places_{shard, sweep.description().group_size},
      checksum_seed_(checksum_seed(description_to_json(sweep.description()))) {
    const std::lock_guard lock(mutex_);
    threads_ = start_threads(reserve_blas_buffers(threads), [this] { work(); });
    if (!threads_.empty()) return;
    report_.fault = "cannot start a thread; see ulimit -u, -s and -v";
    stopping_.request_stop();
}

Evaluators::~Evaluators() {
    stop();
}

void Evaluators::stop() {
    const std::lock_guard lock(mutex_);
    stopping_.request_stop();
    jobs_changed_.notify_all();
}

void Evaluators::work() {
    const StopScope scope(stopping_.get_token());
    std::unique_lock lock(mutex_);
    while (true) {
        jobs_changed_.wait(lock, [&] { return is_stopping() || !queue_.empty(); });
        if (is_stopping()) return;
        const Group group = std::move(queue_.front());
        queue_.pop_front();
        ++busy_;
        if (report_is_urgent()) report_wanted_.notify_one();
        lock.unlock();
        const Clock::time_point start = Clock::now();
        evaluate(group);
        const double cost_s = std::chrono::duration<double>(Clock::now() - start).count();
        lock.lock();
        --busy_;
        ++groups_finished_;
        group_cost_s_ += (cost_s - group_cost_s_) / std::min<double>(groups_finished_, 100);
        if (report_is_urgent()) report_wanted_.notify_one();
    }
}

void Evaluators::evaluate(const Group& group) {
    try {
        for (const auto& [place, earlier] : group) {
            throw_if_stopped();
            const NetworkResult result =
                earlier.record.empty()
                    ? sweep_.evaluate(places_.id_at(place))
                    : sweep_.add_methods(decode_result(earlier.record, earlier.methods));
            const std::string record = encode_result(result);
            const std::lock_guard lock(mutex_);
            append_frame(frames_, record, checksum_seed_);
            finished_.add({place, place + 1});
            if (result.error) report_.failures.push_back({result.id, *result.error});
        }
    } catch (const Stopped&) {
        stopping_.request_stop();
    } catch (const std::exception& error) {
        const std::lock_guard lock(mutex_);
        report_.fault =
            dynamic_cast<const std::bad_alloc*>(&error) ? "out of memory" : error.what();
        stopping_.request_stop();
    }
}

bool Evaluators::is_stopping() const {
    return stopping_.stop_requested() || stop_requested();
}

std::int64_t Evaluators::groups_wanted() const {
    const auto queued = std::ssize(queue_);
    const auto threads = std::ssize(threads_);
    if (is_stopping() || queued > last_grant_ / 8) return 0;
    // A few groups say little about the cost of the next, so the lots grow step by step.
    const double affordable = threads * std::floor(stock_s / std::max(group_cost_s_, 1e-5));
    const auto stock = static_cast<std::int64_t>(std::min(affordable, 4.0 * groups_finished_));
    return std::max<std::int64_t>(0, threads - busy_ + stock - queued);
}

bool Evaluators::report_is_urgent() const {
    constexpr std::size_t large_report_bytes = 8 << 20;
    // After a stop the process may be killed within the second, so results go out at once.
    if (is_stopping()) return busy_ == 0 || !frames_.empty();
    const bool is_idle = busy_ == 0 && queue_.empty();
    return (groups_wanted() > 0 && !has_asked_) || frames_.size() > large_report_bytes ||
           (is_idle && !frames_.empty());
}

bool Evaluators::wait_for_report(std::chrono::microseconds patience) {
    std::unique_lock lock(mutex_);
    const auto is_due = [&] {
        return report_is_urgent() || Clock::now() - last_report_ >= report_interval;
    };
    // Even a wait of no length sleeps for the kernel's timer slack.
    return patience.count() == 0 ? is_due() : report_wanted_.wait_for(lock, patience, is_due);
}

Report Evaluators::take_report() {
    const std::lock_guard lock(mutex_);
    Report report = std::exchange(report_, {});
    report.finished = std::exchange(finished_, {}).ranges();
    report.frames = reported_frames_ = std::exchange(frames_, {});
    report.groups_wanted = groups_wanted();
    report.stopped = is_stopping();
    report.is_last = report.stopped && busy_ == 0;
    has_asked_ = has_asked_ || report.groups_wanted > 0;
    last_report_ = Clock::now();
    return report;
}

void Evaluators::accept(Assignment assignment) {
    if (assignment.places.empty()) return;
    const std::lock_guard lock(mutex_);
    const auto queued = std::ssize(queue_);
    std::int64_t last_group = -1;
    for (const PlaceRange range : assignment.places) {
        for (std::int64_t place = range.first; place < range.end; ++place) {
            const std::int64_t group = place / places_.group_size;
            if (std::exchange(last_group, group) != group) queue_.emplace_back();
            auto earlier = assignment.earlier.extract(places_.id_at(place));
            queue_.back().push_back(
                {place, earlier ? std::move(earlier.mapped()) : EarlierResult{}});
        }
    }
    last_grant_ = std::ssize(queue_) - queued;
    has_asked_ = false;
    jobs_changed_.notify_all();
}

}  // namespace hawkesweep

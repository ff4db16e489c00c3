#include "parallel/evaluators.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/stop.hpp"
#include "store/description_json.hpp"
#include "store/journal.hpp"
#include "store/record.hpp"

namespace hawkesweep {
namespace {

/// The longest that a result waits to be sent, and so about what a kill can cost.
constexpr std::chrono::milliseconds report_interval{1500};

constexpr std::size_t large_report_bytes = 8 << 20;

}  // namespace

Evaluators::Evaluators(const Sweep& sweep, int threads)
    : sweep_(sweep),
      thread_count_(threads),
      checksum_seed_(checksum_seed(description_to_json(sweep.description()))) {
    try {
        for (int i = 0; i < threads; ++i) threads_.emplace_back([this] { work(); });
    } catch (...) {
        close();
        throw;
    }
}

Evaluators::~Evaluators() {
    close();
}

void Evaluators::close() {
    const std::lock_guard lock(mutex_);
    queue_.clear();
    no_more_jobs_ = true;
    jobs_changed_.notify_all();
}

void Evaluators::work() {
    std::unique_lock lock(mutex_);
    while (true) {
        jobs_changed_.wait(lock, [&] { return no_more_jobs_ || !queue_.empty(); });
        if (queue_.empty()) return;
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
        if (stop_requested()) queue_.clear();
        if (report_is_urgent()) report_wanted_.notify_one();
    }
}

void Evaluators::evaluate(const Group& group) {
    try {
        for (const Job& job : group) {
            throw_if_stopped();
            const NetworkResult result =
                job.earlier_record.empty()
                    ? sweep_.evaluate(job.id)
                    : sweep_.add_methods(decode_result(job.earlier_record, job.earlier_methods));
            const std::string record = encode_result(result);
            const std::lock_guard lock(mutex_);
            append_frame(frames_, record, checksum_seed_);
            ++report_.networks;
            if (result.error) report_.failures.push_back({job.id, *result.error});
        }
    } catch (const Stopped&) {
        request_stop();
    } catch (const std::exception& error) {
        const std::lock_guard lock(mutex_);
        report_.fault = error.what();
        request_stop();
    }
}

std::int64_t Evaluators::groups_wanted() const {
    const auto queued = std::ssize(queue_);
    if (no_more_jobs_ || stop_requested() || queued > last_grant_ / 8) return 0;
    // A few groups say little about the cost of the next, so the lots grow step by step.
    const double affordable = thread_count_ * std::floor(stock_s / std::max(group_cost_s_, 1e-5));
    const auto stock = static_cast<std::int64_t>(std::min(affordable, 4.0 * groups_finished_));
    return std::max<std::int64_t>(0, thread_count_ - busy_ + stock - queued);
}

bool Evaluators::has_ended() const {
    return busy_ == 0 && (stop_requested() || (no_more_jobs_ && queue_.empty()));
}

bool Evaluators::report_is_urgent() const {
    // After a stop the process may be killed within the second, so results go out at once.
    return has_ended() || groups_wanted() > 0 || frames_.size() > large_report_bytes ||
           (stop_requested() && !frames_.empty());
}

bool Evaluators::wait_for_report(std::chrono::milliseconds patience) {
    std::unique_lock lock(mutex_);
    const auto is_due = [&] {
        return report_is_urgent() || Clock::now() - last_report_ >= report_interval;
    };
    // Even a wait of no length sleeps for the kernel's timer slack.
    return patience.count() == 0 ? is_due() : report_wanted_.wait_for(lock, patience, is_due);
}

std::string Evaluators::take_report() {
    std::unique_lock lock(mutex_);
    Report report = std::exchange(report_, {});
    const std::string frames = std::exchange(frames_, {});
    report.groups_wanted = groups_wanted();
    report.is_last = has_ended();
    report.stopped = stop_requested();
    last_report_ = Clock::now();
    lock.unlock();
    report.frames = frames;
    return encode(report);
}

void Evaluators::accept(Assignment assignment) {
    if (assignment.stop) request_stop();
    const std::int64_t group_size = sweep_.description().group_size;
    const std::lock_guard lock(mutex_);
    const auto queued = std::ssize(queue_);
    std::int64_t group = -1;
    for (Job& job : assignment.jobs) {
        if (std::exchange(group, job.id / group_size) != job.id / group_size) queue_.emplace_back();
        queue_.back().push_back(std::move(job));
    }
    if (!assignment.jobs.empty()) last_grant_ = std::ssize(queue_) - queued;
    no_more_jobs_ = no_more_jobs_ || assignment.is_last;
    jobs_changed_.notify_all();
}

}  // namespace hawkesweep

#include "parallel/master.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <exception>

#include "core/stop.hpp"
#include "core/threads.hpp"
#include "io/progress.hpp"
#include "io/sheet.hpp"
#include "parallel/evaluators.hpp"

namespace hawkesweep {
namespace {

class Master {
public:
    Master(const Sweep& sweep, Crew& crew, Backlog& backlog, JournalWriter& journal)
        : crew_(crew),
          backlog_(backlog),
          journal_(journal),
          evaluators_(sweep, crew.threads()[0]),
          summary_{backlog.share()},
          progress_(on_one_line(sweep.description().name), summary_.share.total,
                    summary_.share.done + summary_.share.failed),
          total_threads_(crew.total_threads()),
          ranks_at_work_(crew.threads().size()) {}

    RunSummary run() {
        using namespace std::chrono_literals;
        Transport& transport = crew_.start();
        const auto patience = transport.size() > 1 ? 3ms : 50ms;
        while (ranks_at_work_ > 0) {
            const bool heard = serve_other_rank(transport);
            serve_own_threads(heard ? 0ms : patience);
            keeping_fault([&] { journal_.sync_when_due(); });
            progress_.update(summary_.share.done + summary_.share.failed);
        }
        keeping_fault([&] { journal_.sync(); });
        if (fault_) std::rethrow_exception(fault_);
        return summary_;
    }

private:
    bool serve_other_rank(Transport& transport) {
        const double start_s = thread_cpu_s();
        const std::optional<Message> message = transport.poll();
        if (!message) return false;
        const Report report = decode_report(message->bytes);
        const Assignment assignment = answer(message->sender, report);
        if (!report.is_last) transport.send(message->sender, encode(assignment));
        Traffic& traffic = summary_.traffic;
        ++traffic.messages;
        traffic.networks += report.networks;
        traffic.bytes += std::ssize(message->bytes);
        traffic.cpu_s += thread_cpu_s() - start_s;
        return true;
    }

    void serve_own_threads(std::chrono::milliseconds patience) {
        if (own_threads_ended_) {
            std::this_thread::sleep_for(patience);
        } else if (evaluators_.wait_for_report(patience)) {
            const std::string message = evaluators_.take_report();
            const Report report = decode_report(message);
            evaluators_.accept(answer(0, report));
            own_threads_ended_ = report.is_last;
        }
    }

    Assignment answer(int rank, const Report& report) {
        if (report.is_last) --ranks_at_work_;
        if (report.stopped) request_stop();
        Assignment assignment;
        keeping_fault([&] {
            record(report);
            if (!report.fault.empty()) {
                throw std::runtime_error(fmt::format("rank {}: {}", rank, report.fault));
            }
            if (stop_requested()) return;
            assignment.jobs = backlog_.take(std::min(report.groups_wanted, fair_lot(rank)));
        });
        assignment.is_last = backlog_.groups_left() == 0;
        assignment.stop = stop_requested();
        return assignment;
    }

    /// Lots shrink towards the end, so that the ranks finish together (guided self-scheduling).
    std::int64_t fair_lot(int rank) const {
        return crew_.threads()[rank] *
               std::max<std::int64_t>(1, backlog_.groups_left() / (3 * total_threads_));
    }

    void record(const Report& report) {
        journal_.append(report.frames);
        summary_.share.done += report.networks - std::ssize(report.failures);
        summary_.share.failed += std::ssize(report.failures);
        for (const Failure& failure : report.failures) {
            // A fault that fails a million networks must not fill the log.
            constexpr int most_shown = 100;
            if (++failures_seen_ <= most_shown) {
                progress_.report(fmt::format("network {} failed: {}", failure.id, failure.message));
            } else if (failures_seen_ == most_shown + 1) {
                progress_.report("more networks have failed; the store has every message");
            }
        }
    }

    /// The other ranks wait for answers, so an exception stops the run and is thrown at its end.
    template <class Action>
    void keeping_fault(Action action) {
        try {
            if (!fault_) action();
        } catch (...) {
            fault_ = std::current_exception();
            request_stop();
        }
    }

    Crew& crew_;
    Backlog& backlog_;
    JournalWriter& journal_;
    Evaluators evaluators_;
    RunSummary summary_;
    Progress progress_;
    std::int64_t total_threads_;
    std::size_t ranks_at_work_;
    bool own_threads_ended_ = false;
    std::int64_t failures_seen_ = 0;
    std::exception_ptr fault_;
};

}  // namespace

RunSummary run_master(const Sweep& sweep, Crew& crew, Backlog& backlog, JournalWriter& journal) {
    return Master(sweep, crew, backlog, journal).run();
}

}  // namespace hawkesweep

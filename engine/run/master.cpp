#include "run/master.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <exception>

#include "core/stop.hpp"
#include "core/threads.hpp"
#include "run/evaluators.hpp"

namespace hawkesweep {
namespace {

class Master {
public:
    Master(const Sweep& sweep, Crew& crew, Backlog& backlog, JournalWriter& journal,
           const RunObserver& observer)
        : crew_(crew),
          backlog_(backlog),
          journal_(journal),
          observer_(observer),
          evaluators_(sweep, backlog.shard(), crew.threads(0)),
          loans_(crew.size()) {}

    Traffic run() {
        while (!is_ending()) take_turn();
        crew_.order(Order::stop);
        evaluators_.stop();
        const double deadline_s = crew_.now_s() + crew_.silence_s();
        while ((crew_.is_at_work() || !own_threads_ended_) && crew_.now_s() < deadline_s) {
            take_turn();
        }
        keeping_fault([&] { journal_.sync(); });
        keeping_fault([&] { observer_.progress(backlog_.share()); });
        if (fault_) std::rethrow_exception(fault_);
        return traffic_;
    }

private:
    /// What a rank has been given.
    struct Loan {
        RangeSet places;
        double since_s = 0;       ///< When it last finished a network, or began.
        bool is_overdue = false;  ///< It gets no more until it finishes one.
    };

    bool is_ending() const { return stopped_ || fault_ || backlog_.is_done() || stop_requested(); }

    void take_turn() {
        using namespace std::chrono_literals;
        const auto patience = crew_.size() > 1 ? 3ms : 50ms;
        serve_own_threads(serve_other_rank() ? 0ms : patience);

        constexpr double round_s = 0.05;
        const double now_s = crew_.now_s();
        if (now_s < next_round_s_) return;
        next_round_s_ = now_s + round_s;
        for (const int rank : crew_.newly_silent()) call_in(rank);
        if (crew_.size() > 1 && backlog_.groups_waiting() == 0) call_in_overdue(now_s);
        keeping_fault([&] { journal_.sync_when_due(); });
        keeping_fault([&] { observer_.progress(backlog_.share()); });
    }

    bool serve_other_rank() {
        const double start_s = thread_cpu_s();
        const std::optional<Crew::Heard> heard = crew_.poll();
        if (!heard) return false;
        Assignment assignment = answer(heard->rank, heard->report);
        if (!heard->report.is_last) crew_.answer(heard->rank, std::move(assignment));
        ++traffic_.messages;
        for (const auto [first, end] : heard->report.finished) traffic_.networks += end - first;
        traffic_.bytes += static_cast<std::int64_t>(heard->bytes);
        traffic_.cpu_s += thread_cpu_s() - start_s;
        return true;
    }

    void serve_own_threads(std::chrono::milliseconds patience) {
        if (own_threads_ended_) {
            std::this_thread::sleep_for(patience);
        } else if (evaluators_.wait_for_report(patience)) {
            const Report report = evaluators_.take_report();
            evaluators_.accept(answer(0, report));
            own_threads_ended_ = report.is_last;
        }
    }

    Assignment answer(int rank, const Report& report) {
        stopped_ = stopped_ || report.stopped;
        Assignment assignment;
        keeping_fault([&] {
            record(report);
            if (!report.fault.empty()) {
                throw std::runtime_error(fmt::format("rank {}: {}", rank, report.fault));
            }
            if (!is_ending()) assignment = renew_loan(rank, report);
        });
        return assignment;
    }

    void record(const Report& report) {
        journal_.append(report.frames);
        for (const Failure& failure : backlog_.finish(report)) {
            // A fault that fails a million networks must not fill the log.
            constexpr int most_shown = 100;
            if (++failures_seen_ <= most_shown) {
                observer_.note(fmt::format("network {} failed: {}", failure.id, failure.message));
            } else if (failures_seen_ == most_shown + 1) {
                observer_.note("more networks have failed; the store has every message");
            }
        }
    }

    Assignment renew_loan(int rank, const Report& report) {
        Loan& loan = loans_[rank];
        const double now_s = crew_.now_s();
        if (!report.finished.empty()) {
            if (!loan.places.empty())
                longest_wait_s_ = std::max(longest_wait_s_, now_s - loan.since_s);
            loan.is_overdue = false;
        }
        if (!report.finished.empty() || loan.places.empty()) loan.since_s = now_s;
        for (const PlaceRange range : report.finished) loan.places.remove(range);
        if (loan.is_overdue) return {};

        // Lots shrink towards the end, so that the ranks finish together (guided self-scheduling).
        const std::int64_t fair_lot =
            crew_.threads(rank) *
            std::max<std::int64_t>(1, backlog_.groups_waiting() / 3 / crew_.total_threads());
        Assignment assignment = backlog_.take(std::min(report.groups_wanted, fair_lot));
        for (const PlaceRange range : assignment.places) loan.places.add(range);
        return assignment;
    }

    /// Networks are pure functions of their ids, so others may try them too.
    void call_in(int rank) { backlog_.give_back(std::exchange(loans_[rank].places, {})); }

    /// Near the end: a rank may still report while its threads hang, or its host crawls.
    void call_in_overdue(double now_s) {
        if (longest_wait_s_ == 0 || is_ending()) return;
        constexpr double tolerance = 5;
        const double limit_s = std::max(crew_.silence_s() + 2, tolerance * longest_wait_s_);
        for (int rank = 0; rank < crew_.size(); ++rank) {
            Loan& loan = loans_[rank];
            if (loan.places.empty() || now_s - loan.since_s < limit_s) continue;
            crew_.tell_of(rank, fmt::format("has finished no network for {:.0f} s; idle ranks "
                                            "will try its networks too",
                                            now_s - loan.since_s));
            loan.is_overdue = true;
            call_in(rank);
        }
    }

    /// The other ranks wait for answers, so an exception stops the run and is thrown at its end.
    template <class Action>
    void keeping_fault(Action action) {
        try {
            if (!fault_) action();
        } catch (...) {
            fault_ = std::current_exception();
        }
    }

    Crew& crew_;
    Backlog& backlog_;
    JournalWriter& journal_;
    const RunObserver& observer_;
    Evaluators evaluators_;
    std::vector<Loan> loans_;
    Traffic traffic_;
    double longest_wait_s_ = 0;  ///< Of any rank, from one result to its next.
    double next_round_s_ = 0;
    bool stopped_ = false;
    bool own_threads_ended_ = false;
    std::int64_t failures_seen_ = 0;
    std::exception_ptr fault_;
};

}  // namespace

Traffic run_master(const Sweep& sweep, Crew& crew, Backlog& backlog, JournalWriter& journal,
                   bool rank_journals, const RunObserver& observer) {
    crew.start({.shard = backlog.shard(),
                .journal = rank_journals ? journal.path().filename().string() : ""});
    return Master(sweep, crew, backlog, journal, observer).run();
}

}  // namespace hawkesweep

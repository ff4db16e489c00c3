#include "run/worker.hpp"

#include <fmt/core.h>

#include <optional>

#include "run/evaluators.hpp"
#include "run/protocol.hpp"
#include "run/waiting.hpp"
#include "store/journal.hpp"

namespace hawkesweep {
namespace {

constexpr int master_rank = 0;

class Worker {
public:
    Worker(Transport& transport, const WorkerSettings& settings)
        : transport_(transport), settings_(settings) {}

    void run() {
        greet();
        for (GrowingPause pause; !is_dismissed_;) {
            const double now_s = clock_.now_s();
            if (const std::optional<Message> message = transport_.poll()) {
                std::visit([&](auto content) { obey(std::move(content)); },
                           decode_for_worker(message->bytes));
                pause = {};
            } else if (!evaluators_ || asked_s_) {
                if (asked_s_ && now_s - *asked_s_ > settings_.master_silence_s) {
                    throw MasterLost(fmt::format("rank 0 has been silent for {:g} s",
                                                 settings_.master_silence_s));
                }
                pause();
            } else if (evaluators_->wait_for_report(pause.next())) {
                report();
                pause = {};
            }
        }
        transport_.send(master_rank, encode(Farewell{}));
    }

private:
    void greet() {
        Greeting greeting;
        try {
            greeting = own_greeting(&sweep_.emplace(settings_.load_sweep()).description());
        } catch (const std::exception& error) {
            greeting = own_greeting(nullptr, error.what());
        }
        transport_.send(master_rank, encode(std::move(greeting)));
    }

    void obey(const Start& start) {
        evaluators_.emplace(sweep_.value(), start.shard, start.threads);
        if (start.journal.empty()) return;
        try {
            const PartsFolder parts(settings_.store);
            if (!is_file(parts.path() / start.journal)) return;
            if (const auto header = read_journal_header(parts.path() / start.journal)) {
                journal_.emplace(parts, *header);
            }
        } catch (const std::runtime_error&) {
            // A rank that does not share the master's folder sends its results as usual.
        }
    }

    void obey(Assignment assignment) {
        asked_s_.reset();
        if (evaluators_) evaluators_->accept(std::move(assignment));
    }

    void obey(Order order) {
        if (evaluators_) evaluators_->stop();
        if (order == Order::stop) return;
        if (order == Order::rest) settings_.saved();
        end_work();
        is_dismissed_ = order == Order::leave;
    }

    void report() {
        Report report = evaluators_->take_report();
        if (journal_ && !report.frames.empty()) save(report);
        const bool is_last = report.is_last;
        std::string bytes = encode(std::move(report));
        asked_s_ = clock_.now_s();
        if (is_last) end_work();
        transport_.send(master_rank, std::move(bytes));
    }

    /// The master counts what it is told of, so other hosts must be able to read that by then.
    void save(Report& report) {
        try {
            journal_->append(report.frames);
            journal_->sync();
            report.frames = {};
        } catch (const std::runtime_error&) {
            journal_.reset();  // the master's disk may do better, or the master will say why not
        }
    }

    void end_work() {
        asked_s_.reset();
        journal_.reset();
        evaluators_.reset();
    }

    Transport& transport_;
    const WorkerSettings& settings_;
    ListeningClock clock_;
    std::optional<Sweep> sweep_;
    std::optional<Evaluators> evaluators_;
    std::optional<JournalWriter> journal_;
    std::optional<double> asked_s_;  ///< When a report was sent that has no answer yet.
    bool is_dismissed_ = false;
};

}  // namespace

void serve_master(Transport& transport, const WorkerSettings& settings) {
    Worker(transport, settings).run();
}

}  // namespace hawkesweep

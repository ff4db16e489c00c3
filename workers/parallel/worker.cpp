#include "parallel/worker.hpp"

#include <cstdio>
#include <optional>

#include "parallel/evaluators.hpp"
#include "parallel/protocol.hpp"

namespace hawkesweep {
namespace {

constexpr int master_rank = 0;

std::string ask_master(Transport& transport, std::string message) {
    transport.send(master_rank, std::move(message));
    return transport.receive().bytes;
}

void evaluate_for_master(Transport& transport, const Sweep& sweep, int threads) {
    Evaluators evaluators(sweep, threads);
    while (true) {
        // A signal wakes no thread, so the wait is cut short now and then.
        if (!evaluators.wait_for_report(std::chrono::milliseconds(50))) continue;
        std::string report = evaluators.take_report();
        const bool is_last = decode_report(report).is_last;
        const std::string answer = ask_master(transport, std::move(report));
        if (is_last) return;
        evaluators.accept(decode_assignment(answer));
    }
}

}  // namespace

void serve_master(Transport& transport, const std::function<Sweep()>& load_sweep) {
    std::optional<Sweep> sweep;
    Greeting greeting;
    try {
        greeting = own_greeting(&sweep.emplace(load_sweep()).description());
    } catch (const std::exception& error) {
        greeting = own_greeting(nullptr, error.what());
    }
    try {
        const Start start = decode_start(ask_master(transport, encode(greeting)));
        if (sweep && start.threads > 0) evaluate_for_master(transport, *sweep, start.threads);
    } catch (const std::exception& error) {
        // The master would wait for ever on a rank that left the conversation.
        std::fprintf(stderr, "hawkesweep: rank %d: %s\n", transport.rank(), error.what());
        transport.abort();
    }
}

}  // namespace hawkesweep

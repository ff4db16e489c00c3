// usage: mpirun -np 1 hawkesweep run SWEEP ... : -np N bench_replay_worker SWEEP SETTING
//
// Stands in for many ranks, so that the real master can be measured under load on a small machine.
// It evaluates a few networks once, and then answers every assignment at once with copies of them,
// in messages of the size that a real rank would send. The store that comes of it is worthless.

#include <cstdio>

#include "parallel/evaluators.hpp"
#include "parallel/protocol.hpp"
#include "parallel/transport.hpp"
#include "store/description_json.hpp"
#include "store/journal.hpp"
#include "store/record.hpp"
#include "sweep/sweep.hpp"

int main(int argc, char** argv) try {
    using namespace hawkesweep;
    if (argc != 3) return 2;
    const auto transport = connect_ranks();
    const auto ask_master = [&](std::string message) {
        transport->send(0, std::move(message));
        return transport->receive().bytes;
    };
    const Sweep sweep(argv[1], {argv[2]}, "unused.h5");
    const std::uint64_t seed = checksum_seed(description_to_json(sweep.description()));

    constexpr int sample_size = 40;
    std::vector<NetworkResult> sample;
    double network_s = 0;
    for (int i = 0; i < sample_size; ++i) {
        const Timings& timings =
            sample.emplace_back(sweep.evaluate(transport->rank() * sample_size + i)).timings;
        network_s += (timings.build_s + timings.simulation_s + timings.theory_s) / sample_size;
    }
    // A real rank asks again when an eighth of its stock is left.
    const auto lot = static_cast<std::int64_t>(0.875 * Evaluators::stock_s / network_s) + 1;

    if (decode_start(ask_master(encode(own_greeting(&sweep.description())))).threads == 0) return 0;
    for (Assignment assignment;;) {
        std::string frames;
        for (const Job& job : assignment.jobs) {
            NetworkResult& result = sample[job.id % sample_size];
            result.id = job.id;
            append_frame(frames, encode_result(result), seed);
        }
        const bool is_last = assignment.is_last || assignment.stop;
        const std::string answer = ask_master(encode(Report{.groups_wanted = is_last ? 0 : lot,
                                                            .networks = std::ssize(assignment.jobs),
                                                            .is_last = is_last,
                                                            .frames = frames}));
        if (is_last) return 0;
        assignment = decode_assignment(answer);
    }
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}

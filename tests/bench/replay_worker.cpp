// usage: mpirun -np 1 hawkesweep run SWEEP -o STORE --shard 0/2 ...
//            : -np N bench_replay_worker SWEEP SETTING STORE CHEAPNESS
//
// Stands in for many ranks, so that the real master can be measured under load on a small machine.
// It evaluates a few networks once, and then answers every assignment at once with copies of them,
// in messages of the size that a real rank would send if networks were CHEAPNESS times cheaper.
// The store that comes of it is worthless.

#include <cstdio>

#include "parallel/ranks.hpp"
#include "run/evaluators.hpp"
#include "run/waiting.hpp"
#include "store/description_json.hpp"
#include "store/journal.hpp"
#include "store/record.hpp"
#include "sweep/sweep.hpp"

int main(int argc, char** argv) try {
    using namespace hawkesweep;
    if (argc != 5) return 2;
    const Shard shard{0, 2};
    const auto transport = connect_ranks(find_launch().value(), work_name(argv[3], shard));
    const auto receive = [&] {
        for (GrowingPause pause;; pause()) {
            if (const auto message = transport->poll()) return decode_for_worker(message->bytes);
        }
    };
    const Sweep sweep(argv[1], {argv[2]}, argv[3]);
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
    const auto lot =
        static_cast<std::int64_t>(std::stod(argv[4]) * 0.875 * Evaluators::stock_s / network_s) + 1;

    transport->send(0, encode(own_greeting(&sweep.description())));
    const bool sends_frames = std::get<Start>(receive()).journal.empty();
    ToWorker message = Assignment{};
    for (; std::holds_alternative<Assignment>(message); message = receive()) {
        const std::vector<PlaceRange>& places = std::get<Assignment>(message).places;
        std::string frames;
        for (const PlaceRange range : places) {
            for (std::int64_t place = range.first; sends_frames && place < range.end; ++place) {
                NetworkResult& result = sample[place % sample_size];
                result.id = ShardPlaces{shard}.id_at(place);
                append_frame(frames, encode_result(result), seed);
            }
        }
        transport->send(0,
                        encode(Report{.groups_wanted = lot, .finished = places, .frames = frames}));
    }
    transport->send(0, encode(Report{.is_last = true}));
    while (!std::holds_alternative<Order>(message) || std::get<Order>(message) != Order::leave) {
        message = receive();
    }
    transport->send(0, encode(Farewell{}));
    transport->leave(0, 0);
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}

#pragma once

#include <cmath>
#include <fstream>
#include <memory>

#include "core/random.hpp"
#include "scratch_folder.hpp"
#include "store/description_json.hpp"
#include "store/record.hpp"
#include "store/store.hpp"

namespace hawkesweep {

inline SweepDescription sample_sweep(std::int64_t count,
                                     std::vector<std::string> methods = {"MF", "ESCAPE"}) {
    return {.name = "sample",
            .kind = "random",
            .form = {.basis = ExponentialBasis{{20, 100}}},
            .neurons = 3,
            .count = count,
            .realizations = 4,
            .duration_s = 80,
            .limit_hz = 450,
            .methods = std::move(methods),
            .extra_columns = {{.name = "gain"}, {.name = "unit", .per_neuron = true, .text = true}},
            .identity = {{"seed", "1"}}};
}

inline std::vector<double> sample_numbers(RandomStream& random, std::size_t count) {
    std::vector<double> numbers(count);
    for (double& number : numbers) number = random.normal();
    return numbers;
}

inline Prediction sample_prediction(std::int64_t id, const std::string& method) {
    RandomStream random(2, Purpose::map_starts, id, method.size());
    Prediction prediction{method, random.below(2) == 0, static_cast<Regime>(random.below(4))};
    for (auto left = random.below(4); left > 0; --left) {
        prediction.fixed_points.push_back({sample_numbers(random, 3), random.uniform(), left > 1});
    }
    for (auto left = random.below(3); left > 0; --left) {
        prediction.orbits.push_back({static_cast<int>(random.below(300)), sample_numbers(random, 3),
                                     sample_numbers(random, 3)});
    }
    if (method == "ESCAPE") prediction.mean_time_s = id % 2 == 0 ? INFINITY : random.uniform();
    return prediction;
}

/// An arbitrary result with every optional part now present, now absent.
inline NetworkResult sample_result(const SweepDescription& sweep, std::int64_t id) {
    RandomStream random(1, Purpose::network_parameters, id);
    NetworkResult result{.id = id,
                         .log_baseline_hz = sample_numbers(random, 3),
                         .coupling = sample_numbers(random, 18),
                         .timings = {0.25, 0.5, random.uniform()}};
    for (int r = 0; r < sweep.realizations; ++r) {
        Realization& run = result.realizations.emplace_back(
            Realization{{}, 80, {0, 1LL << 40, static_cast<std::int64_t>(random.below(999))}});
        if (random.below(5) == 0) run.divergence_time_s = run.simulated_s = random.uniform(0, 80);
    }
    for (const auto& name : sweep.methods)
        result.predictions.push_back(sample_prediction(id, name));
    if (id % 2 == 0) result.extras.numbers["gain"] = {random.uniform()};
    if (id % 3 == 0) result.extras.texts["unit"] = {"a", "", "é" + std::to_string(id)};
    return result;
}

inline bool operator==(const NetworkResult& a, const NetworkResult& b) {
    const auto parts = [](const NetworkResult& r) {
        return std::tie(r.id, r.error, r.log_baseline_hz, r.coupling, r.realizations, r.predictions,
                        r.extras, r.timings.build_s, r.timings.simulation_s, r.timings.theory_s);
    };
    return parts(a) == parts(b);
}

/// Writes results to a journal as a run would.
class SampleRun {
public:
    SampleRun(const std::filesystem::path& store, SweepDescription sweep, RunInfo run = {})
        : sweep_(std::move(sweep)),
          json_(description_to_json(sweep_)),
          journal_(PartsFolder(store), {started_now(std::move(run)), json_}) {}

    void add(const NetworkResult& result) {
        std::string frame;
        append_frame(frame, encode_result(result), checksum_seed(json_));
        journal_.append(frame);
    }

    void finish(std::int64_t first, std::int64_t end) {
        for (std::int64_t id = first; id < end; ++id) add(sample_result(sweep_, id));
    }

private:
    static RunInfo started_now(RunInfo run) {
        run.started_ns =
            std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
        return run;
    }

    SweepDescription sweep_;
    std::string json_;
    JournalWriter journal_;
};

class SampleStore : public ScratchFolder {
protected:
    /// How many results the store has; each must be the sample's.
    std::int64_t sound_results(const SweepDescription& sweep) const {
        std::int64_t count = 0;
        Store(path_).for_each_result([&](const NetworkResult& result) {
            EXPECT_TRUE(result == sample_result(sweep, result.id)) << "network " << result.id;
            ++count;
        });
        return count;
    }

    const std::filesystem::path path_ = folder_ / "sweep.h5";
    const PartsFolder parts_{path_};
};

}  // namespace hawkesweep

#include "sweep/sweep.hpp"

#include <algorithm>

#include "core/stop.hpp"
#include "core/threads.hpp"
#include "model/input.hpp"
#include "sweep/family.hpp"
#include "sweep/stored_model.hpp"
#include "sweep/sweep_file.hpp"
#include "verdict/check.hpp"

namespace hawkesweep {
namespace {

/// Turns a failure of `compute` into a result, so that the sweep goes on.
template <class Compute>
NetworkResult recording_failure(std::int64_t id, Compute compute) {
    try {
        throw_if_stopped();
        return compute();
    } catch (const Stopped&) {
        throw;
    } catch (const std::bad_alloc&) {
        return {.id = id, .error = "out of memory"};
    } catch (const std::exception& error) {
        return {.id = id, .error = error.what()};
    }
}

void add_lifetime(const Model& model, LifetimeSettings settings, std::int64_t id, Extras& extras) {
    settings.network_id = id;
    settings.threads = 1;
    const Lifetime found = lifetime(model, settings);
    extras.numbers["lifetime_low_s"] = {found.low_s};
    if (found.mean_time_s) extras.numbers["lifetime_s"] = {*found.mean_time_s};
    if (found.high_s) extras.numbers["lifetime_high_s"] = {*found.high_s};
}

SimulationSettings simulation_settings(const SweepDescription& sweep, std::int64_t id) {
    return {.realizations = sweep.realizations,
            .duration_s = sweep.duration_s,
            .seed = sweep.seed,
            .network_id = static_cast<std::uint64_t>(id),
            .limit_hz = sweep.limit_hz};
}

void add_peak_predictions(const Model& model, const std::vector<std::string>& methods,
                          const PredictionSettings& settings, Extras& extras) {
    const Model at_peak = with_constant_drive(model, extras.numbers.at("input_peak_drive"));
    for (const Prediction& prediction : predict(at_peak, methods, settings)) {
        extras.numbers["predicted_at_peak/" + prediction.method] = {prediction.diverges ? 1. : 0.};
    }
}

}  // namespace

Sweep::Sweep(const std::filesystem::path& file, const std::vector<std::string>& overrides,
             const std::filesystem::path& store) {
    SweepFile contents = read_sweep_file(file, overrides, store);
    description_ = std::move(contents.description);
    starts_ = contents.starts;
    lifetime_ = contents.lifetime;
    family_ = std::move(contents.family);
}

Sweep::Sweep(Sweep&&) noexcept = default;
Sweep::~Sweep() = default;

bool Sweep::needs_preparation() const {
    return family_->needs_preparation();
}

void Sweep::prepare(int threads) const {
    family_->prepare(threads);
}

NetworkResult Sweep::evaluate(std::int64_t id) const {
    return recording_failure(id, [&] {
        const double start_s = thread_cpu_s();
        auto [model, extras] = family_->member(id);
        const double built_s = thread_cpu_s();
        const Network network(model);
        const SimulationSettings settings = simulation_settings(description_, id);
        Simulation simulation = simulate_all(network, settings);
        extras.numbers["verdict"] = {
            static_cast<double>(assess(network, settings, simulation).verdict)};
        if (lifetime_) add_lifetime(model, *lifetime_, id, extras);
        NetworkResult result{.id = id,
                             .realizations = std::move(simulation.realizations),
                             .extras = std::move(extras),
                             .timings = {built_s - start_s, thread_cpu_s() - built_s}};
        put_model(std::move(model), description_, result);
        return add_methods(std::move(result));
    });
}

NetworkResult Sweep::add_methods(NetworkResult earlier) const {
    if (earlier.error) return earlier;
    return recording_failure(earlier.id, [&] {
        std::vector<Prediction> known = std::move(earlier.predictions);
        const auto find_known = [&](const std::string& method) {
            return std::find_if(known.begin(), known.end(), [&](const Prediction& prediction) {
                return prediction.method == method;
            });
        };
        std::vector<std::string> lacking = description_.methods;
        std::erase_if(lacking, [&](const auto& name) { return find_known(name) != known.end(); });
        if (!lacking.empty()) {
            const double start_s = thread_cpu_s();
            const Model model = model_of(description_, earlier);
            const PredictionSettings settings =
                prediction_settings(simulation_settings(description_, earlier.id), starts_);
            std::ranges::move(predict(model, lacking, settings), std::back_inserter(known));
            if (model.input) add_peak_predictions(model, lacking, settings, earlier.extras);
            earlier.timings.theory_s += thread_cpu_s() - start_s;
        }
        earlier.predictions.clear();
        for (const std::string& method : description_.methods) {
            earlier.predictions.push_back(*find_known(method));
        }
        return std::move(earlier);
    });
}

}  // namespace hawkesweep

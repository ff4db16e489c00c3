// Fits a model to spikes, scores it on others, asks how long it lasts, and stops a long call.
#include <chrono>
#include <cmath>
#include <hawkesweep/fit.hpp>
#include <hawkesweep/lifetime.hpp>
#include <hawkesweep/stop.hpp>
#include <hawkesweep/verdict.hpp>
#include <iostream>
#include <thread>

namespace hs = hawkesweep;

namespace {

/// Stands in for a recording.
hs::SpikeTrains record(const hs::Model& model, std::uint64_t seed) {
    hs::SpikeTrains trains;
    trains.times_s.resize(model.neurons());
    for (const hs::Spike& spike : hs::simulate_spikes(model, {.duration_s = 200, .seed = seed})) {
        const double centre_ms = (static_cast<double>(spike.bin) + 0.5) * model.form.dt_ms;
        trains.times_s[spike.neuron].push_back(centre_ms / 1000);
    }
    return trains;
}

}  // namespace

int main() {
    const hs::ModelForm form{
        .dt_ms = 1, .history_ms = 500, .basis = hs::ExponentialBasis{{20, 100}}};
    const hs::Model neuron{form, {std::log(10)}, {-2, 0.3}};

    const hs::FitResult fitted = hs::fit(record(neuron, 1), {.form = form});
    std::cout.precision(10);
    std::cout << "Bits per unseen spike: "
              << hs::score(fitted.model, record(neuron, 2)).bits_per_spike << '\n'
              << "Verdict: " << hs::to_string(hs::judge(fitted.model)) << '\n';

    const hs::Model fragile{form, {std::log(10)}, {-2, 0.68}};
    const hs::Lifetime lasts = hs::lifetime(fragile);
    std::cout << "Seconds that a fragile model lasts: " << lasts.mean_time_s.value_or(NAN) << '\n';

    // Leaving main asks this thread to stop, and waits for it.
    const std::jthread endless([&](const std::stop_token& token) {
        const hs::StopScope scope(token);
        try {
            hs::simulate(neuron, {.duration_s = 1e9});
        } catch (const hs::Stopped&) {
            std::cout << "Stopped\n";
        }
    });
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
}

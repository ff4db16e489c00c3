// Times simulate() on model files, from the model to the results, in processor time.

#include <fmt/core.h>
#include <malloc.h>

#include <cstdlib>
#include <exception>
#include <fstream>
#include <string>
#include <vector>

#include "bench_model.hpp"
#include "core/threads.hpp"
#include "hawkesweep/simulation.hpp"
#include "instruction_set.hpp"

namespace {

/// Starts the count of peak memory afresh, so that reading the files is no part of it.
void reset_peak_memory() {
    malloc_trim(0);
    std::ofstream("/proc/self/clear_refs") << 5;
}

double peak_memory_mb() {
    std::ifstream status("/proc/self/status");
    std::string word;
    while (status >> word && word != "VmHWM:") continue;
    double kilobytes = 0;
    status >> kilobytes;
    return kilobytes / 1024;
}

}  // namespace

int main(int argc, char** argv) try {
    using namespace hawkesweep;
    if (argc < 6) {
        fmt::print(stderr,
                   "usage: bench_simulate best|widest|avx2|scalar LEAST_CPU_S REALIZATIONS "
                   "DURATION_S NAME...\n");
        return 2;
    }
    choose_instruction_set(argv[1]);
    SimulationSettings settings{.realizations = std::atoi(argv[3]),
                                .duration_s = std::atof(argv[4])};
    std::vector<Model> models;
    for (int i = 5; i < argc; ++i) models.push_back(read_bench_model(argv[i]));

    reset_peak_memory();
    double spikes = 0;
    double neuron_s = 0;
    double diverged = 0;
    int passes = 0;
    const double start_s = thread_cpu_s();
    do {
        for (const Model& model : models) {
            for (const Realization& realization : simulate(model, settings)) {
                for (const auto count : realization.spike_counts)
                    spikes += static_cast<double>(count);
                neuron_s += realization.simulated_s * model.neurons();
                diverged += realization.divergence_time_s.has_value();
            }
            ++settings.network_id;
        }
        ++passes;
    } while (thread_cpu_s() - start_s < std::atof(argv[2]));
    fmt::print("seconds {} spikes {} mean_rate_hz {} diverged {} peak_mb {}\n",
               (thread_cpu_s() - start_s) / passes, spikes / passes, spikes / neuron_s,
               diverged / passes, peak_memory_mb());
} catch (const std::exception& error) {
    fmt::print(stderr, "bench_simulate: {}\n", error.what());
    return 1;
}

#pragma once

#include <fstream>
#include <string>
#include <vector>

#include "hawkesweep/model.hpp"

namespace hawkesweep {

/// NAME.yaml gives the form, and any input with the filters that every neuron gets. NAME.bin holds
/// doubles: the number of neurons, their log baselines and the couplings, which for 1,000 neurons
/// would take longer to parse than to simulate.
inline Model read_bench_model(const std::string& name) {
    Model model = load_model(name + ".yaml");
    std::ifstream file(name + ".bin", std::ios::binary);
    file.exceptions(std::ios::failbit);
    const auto read = [&](std::size_t count) {
        std::vector<double> values(count);
        file.read(reinterpret_cast<char*>(values.data()), count * sizeof(double));
        return values;
    };
    const auto neurons = static_cast<std::size_t>(read(1)[0]);
    model.bias.clear();
    model.log_baseline_hz = read(neurons);
    model.coupling = read(neurons * neurons * model.coupling.size());
    if (auto& input = model.input) {
        const std::vector<double> own = input->filters;
        for (std::size_t i = 1; i < neurons; ++i) {
            input->filters.insert(input->filters.end(), own.begin(), own.end());
        }
    }
    return model;
}

}  // namespace hawkesweep

#include <cstdio>
#include <hawkesweep/prediction.hpp>
#include <hawkesweep/simulation.hpp>

/// Prints whether a model diverges in simulation, and whether QRMF says that it will.
int main(int argc, char** argv) {
    if (argc != 2) return 2;
    const hawkesweep::Model model = hawkesweep::load_model(argv[1]);
    const auto runs = hawkesweep::simulate(model, {.realizations = 1});
    const auto predictions = hawkesweep::predict(model, {"QRMF"});
    std::printf("%d %d\n", runs[0].divergence_time_s.has_value(), predictions[0].diverges);
}

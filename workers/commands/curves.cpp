#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "analysis/curves.hpp"
#include "commands/command.hpp"
#include "commands/model_options.hpp"
#include "core/stop.hpp"
#include "io/hdf5.hpp"
#include "model/limits.hpp"
#include "model/model_file.hpp"
#include "store/store.hpp"

namespace hawkesweep {
namespace {

class CurvesCommand : public Command {
public:
    Help help() const override {
        return {"curves", "Print as JSON the curves that the figures of a model, or a store, draw",
                "hawkesweep curves model.yaml > curves.json"};
    }

    std::vector<Option> options() override {
        std::vector<Option> all = model_.options();
        all.front().help += "; or a store, for its auto-history integrals";
        all.push_back({"--realizations", &realizations_, "Realizations to search for a runaway"});
        return all;
    }

    ExitStatus run() override {
        require_option_within("--realizations", realizations_, 1, limits::realizations);
        const std::filesystem::path path = model_.path();
        const curves::Json document = is_store(path) ? of_store(path) : of_model(path);
        fmt::print("{}\n", document.dump(-1, ' ', false, curves::Json::error_handler_t::replace));
        return ExitStatus::done;
    }

private:
    static bool is_store(const std::filesystem::path& path) {
        const auto lock = hdf5::lock();
        return std::filesystem::is_regular_file(path) && hdf5::is_hdf5(path);
    }

    static curves::Json of_store(const std::filesystem::path& path) {
        const Store store(path);
        const SweepDescription& sweep = store.description();
        std::vector integral_ms(sweep.count, std::vector<double>(sweep.neurons, NAN));
        store.for_each_result([&](const NetworkResult& result) {
            throw_if_stopped();
            if (result.error) return;
            const Network network({sweep.form, result.log_baseline_hz, result.coupling});
            for (int i = 0; i < sweep.neurons; ++i) {
                integral_ms[result.id][i] = curves::filter_integral_ms(network, i, i);
            }
        });
        return {{"auto_integral_ms", integral_ms}};
    }

    curves::Json of_model(const std::filesystem::path& path) const {
        const YamlField file = YamlField::load(path);
        const Network network(read_model(file));
        SimulationSettings settings = model_.settings(network.model());
        settings.realizations = realizations_;
        const bool has_portrait = network.neurons() <= 2;
        return {{"neurons", network.neurons()},
                {"ceiling_hz", network.grid().ceiling_hz()},
                {"limit_hz", network.grid().limit_hz(settings.limit_hz)},
                {"model_yaml", to_yaml(network.model())},
                {"filters", curves::filters(network)},
                {"maps", has_portrait ? curves::maps(network, settings) : nullptr},
                {"settled", has_portrait ? curves::settled_rates(network, settings) : nullptr},
                {"realization", curves::realization(network, settings)},
                {"ks", curves::ks_plots(file)}};
    }

    ModelOptions model_;
    int realizations_ = SimulationSettings{}.realizations;
};

}  // namespace

std::unique_ptr<Command> curves_command() {
    return std::make_unique<CurvesCommand>();
}

}  // namespace hawkesweep

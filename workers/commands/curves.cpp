#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "analysis/curves.hpp"
#include "commands/command.hpp"
#include "commands/model_options.hpp"
#include "io/hdf5.hpp"
#include "model/limits.hpp"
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
        std::vector<Option> all = model_.options(
            {{"--realizations", &realizations_, "Realizations to search for a runaway"}});
        all.front().help += "; or a store, for its auto-history integrals";
        return all;
    }

    ExitStatus run() override {
        require_option_within("--realizations", realizations_, 1, limits::realizations);
        const std::filesystem::path path = model_.path();
        const curves::Json document = is_store(path) ? curves::of_store(Store(path)) : of_model();
        fmt::print("{}\n", document.dump(-1, ' ', false, curves::Json::error_handler_t::replace));
        return ExitStatus::done;
    }

private:
    static bool is_store(const std::filesystem::path& path) {
        const auto lock = hdf5::lock();
        return std::filesystem::is_regular_file(path) && hdf5::is_hdf5(path);
    }

    curves::Json of_model() const {
        LoadedModel loaded = model_.load();
        loaded.settings.realizations = realizations_;
        return curves::of_model(loaded.model, loaded.settings, loaded.file);
    }

    ModelOptions model_;
    int realizations_ = SimulationSettings{}.realizations;
};

}  // namespace

std::unique_ptr<Command> curves_command() {
    return std::make_unique<CurvesCommand>();
}

}  // namespace hawkesweep

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "commands/command.hpp"
#include "io/files.hpp"
#include "model/model_file.hpp"
#include "reports/store_report.hpp"
#include "store/store.hpp"
#include "sweep/stored_model.hpp"

namespace hawkesweep {
namespace {

/// The options with which `check` repeats the sweep's own realizations and predictions.
std::string check_options(const SweepDescription& sweep, std::int64_t id) {
    return fmt::format(
        "--seed {} --network-id {} --realizations {} --duration-s {} --limit-hz {} --starts {}",
        sweep.seed, id, sweep.realizations, sweep.duration_s, sweep.limit_hz,
        sweep.identity.at("theory.starts"));
}

std::string origin_yaml(const SweepDescription& sweep, const NetworkResult& result) {
    std::string text = fmt::format("origin:\n  sweep: {}\n  network: {}\n  check_options: {}\n",
                                   yaml_string(sweep.name), result.id,
                                   yaml_string(check_options(sweep, result.id)));
    for (const auto& [name, values] : result.extras.texts) {
        if (name == "model_keys") continue;  // they are in the model itself
        std::vector<std::string> scalars(values.size());
        std::transform(values.begin(), values.end(), scalars.begin(), yaml_string);
        text += fmt::format("  {}: [{}]\n", name, fmt::join(scalars, ", "));
    }
    return text;
}

class ExportCommand : public Command {
public:
    Help help() const override {
        return {"export", "Write one network of a sweep as a model file",
                "hawkesweep export 2d.h5 --network 17 -o network17.yaml"};
    }

    std::vector<Option> options() override {
        return {{"STORE", &store_, "A store, complete or not", required},
                {"--network", &id_, "The network's id, from 0", required},
                {"-o,--output", &output_, "The model file to write, or - to print", required}};
    }

    ExitStatus run() override {
        const Store store(store_);
        warn_of_damage(store);
        const SweepDescription& sweep = store.description();
        const NetworkResult result = finished_network(store);
        const std::string text = to_yaml(model_of(sweep, result)) + origin_yaml(sweep, result);
        if (output_ == "-") {
            fmt::print("{}", text);
            return ExitStatus::done;
        }
        write_file(output_, text);
        tell("To repeat its simulation, give `hawkesweep check` " + check_options(sweep, id_));
        return ExitStatus::done;
    }

private:
    NetworkResult finished_network(const Store& store) const {
        const std::int64_t count = store.description().count;
        if (id_ < 0 || id_ >= count) {
            throw InputError(fmt::format("--network: expected an id from 0 to {} in {}, got {}",
                                         count - 1, store_, id_));
        }
        auto result = store.result(id_);
        if (!result) {
            throw InputError(
                fmt::format("{}: network {} is pending; run the sweep again", store_, id_));
        }
        if (result->error) {
            throw InputError(fmt::format("{}: network {} failed: {}", store_, id_, *result->error));
        }
        return std::move(*result);
    }

    std::string store_;
    std::int64_t id_ = 0;
    std::string output_;
};

}  // namespace

std::unique_ptr<Command> export_command() {
    return std::make_unique<ExportCommand>();
}

}  // namespace hawkesweep

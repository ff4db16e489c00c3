#include <fmt/core.h>

#include "analysis/ranges.hpp"
#include "commands/command.hpp"
#include "hawkesweep/errors.hpp"
#include "io/files.hpp"
#include "model/limits.hpp"

namespace hawkesweep {
namespace {

class RangesCommand : public Command {
public:
    Help help() const override {
        return {"ranges",
                "Make a random sweep from the means and SDs of a fitted sweep's parameters",
                "hawkesweep ranges units.h5 -o like-my-units.yaml"};
    }

    std::vector<Option> options() override {
        return {{"STORE", &store_, "The store of a sweep of kind fitted", required},
                {"-o,--output", &output_, "The sweep file to write (default: standard output)"},
                {"--count", &count_, "The number of random networks"},
                {"--no-limits", &no_limits_, "Leave out the paper's rules for redrawing a filter"}};
    }

    ExitStatus run() override {
        if (count_ < 1 || count_ > limits::networks) {
            throw InputError(fmt::format("--count must be from 1 to {}", limits::networks));
        }
        if (output_) require_distinct(*output_, store_);
        const auto [text, notes] = parameter_ranges(Store(store_), store_, {count_, !no_limits_});
        for (const std::string& note : notes) fmt::print(stderr, "note: {}\n", note);
        if (output_) {
            write_file(*output_, text);
        } else {
            fmt::print("{}", text);
        }
        return ExitStatus::done;
    }

private:
    std::string store_;
    std::optional<std::string> output_;
    std::int64_t count_ = RangesSettings{}.count;
    bool no_limits_ = false;
};

}  // namespace

std::unique_ptr<Command> ranges_command() {
    return std::make_unique<RangesCommand>();
}

}  // namespace hawkesweep

#include "lifetime/lifetime.hpp"

#include <fmt/core.h>

#include "commands/command.hpp"
#include "commands/model_options.hpp"
#include "commands/shipped_sweeps.hpp"
#include "core/threads.hpp"
#include "io/progress.hpp"
#include "io/text.hpp"

namespace hawkesweep {
namespace {

std::string lifetime_in_words(const Lifetime& found) {
    if (!found.mean_time_s) return "more than " + readable_duration(found.low_s);
    return readable_duration(*found.mean_time_s);
}

std::string lifetime_text(const Lifetime& found) {
    std::string text = "Mean time to divergence: " + lifetime_in_words(found);
    if (found.mean_time_s && found.high_s) {
        text += fmt::format(" ({:.3g} s)\n95% interval: {} to {}\n", *found.mean_time_s,
                            readable_duration(found.low_s), readable_duration(*found.high_s));
    } else {
        text +=
            fmt::format(" ({:.3g} s)\nThis is a lower bound at 95%; the model may never diverge.\n",
                        found.low_s);
    }
    return text + (found.method == LifetimeMethod::plain ? "Method: plain simulation\n"
                                                         : "Method: multilevel splitting\n");
}

class LifetimeCommand : public Command {
public:
    Help help() const override {
        return {"lifetime", "Estimate a model's mean time to divergence, from seconds to eons",
                "hawkesweep lifetime model.yaml --precision 0.1 --json"};
    }

    std::vector<Option> options() override {
        return {
            {"MODEL", &model_, "A model file, or the name of a shipped model", required},
            {"--precision", &settings_.precision,
             "Stop once the 95% interval is within this share"},
            {"--horizon-s", &settings_.horizon_s, "Stop once the lower bound is past this"},
            {"--effort-s", &settings_.effort_s,
             "Stop after about this much processor time, over all threads"},
            {"--method", &method_, "How to sample", !required, {"auto", "plain", "splitting"}},
            {"--seed", &settings_.seed, "Seed of the random streams"},
            {"--network-id", &settings_.network_id, "Use the streams of this network of a sweep"},
            {"--limit-hz", &settings_.limit_hz, limit_help},
            {"--threads", &threads_, "Threads to use; the result does not depend on them"},
            {"--json", &json_, "Print JSON"},
        };
    }

    ExitStatus run() override {
        using Limits = LifetimeSettings;
        require_option_within("--precision", settings_.precision, Limits::least_precision, 1);
        require_option_within("--horizon-s", settings_.horizon_s, 1, Limits::longest_horizon_s);
        require_option_within("--effort-s", settings_.effort_s, Limits::least_effort_s,
                              Limits::most_effort_s);
        require_option_within("--threads", threads_, 1, 4096);
        settings_.threads = threads_;
        if (method_ == "plain") settings_.method = LifetimeMethod::plain;
        if (method_ == "splitting") settings_.method = LifetimeMethod::splitting;
        const Model model = load_model(find_model(model_));
        limit_from_option(model.form, settings_.limit_hz);

        const Lifetime found = estimate(model);
        fmt::print("{}", json_ ? to_json(found) : lifetime_text(found));
        if (!found.finished) {
            fmt::print(stderr, "hawkesweep: more than --effort-s {:g} may give {}\n",
                       settings_.effort_s,
                       found.mean_time_s ? "a narrower interval" : "a higher bound or an estimate");
        }
        return ExitStatus::done;
    }

private:
    Lifetime estimate(const Model& model) const {
        Progress progress("lifetime", 1);
        LifetimeSettings settings = settings_;
        settings.on_progress = [&](const Lifetime& so_far, double share_done) {
            progress.update(share_done, lifetime_in_words(so_far));
        };
        return lifetime(model, settings);
    }

    std::string model_;
    LifetimeSettings settings_;
    std::string method_ = "auto";
    int threads_ = available_cores();
    bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> lifetime_command() {
    return std::make_unique<LifetimeCommand>();
}

}  // namespace hawkesweep

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "commands/command.hpp"
#include "io/sheet.hpp"
#include "reports/store_report.hpp"
#include "slurm/shell.hpp"

namespace hawkesweep {
namespace {

class StatusCommand : public Command {
public:
    Help help() const override {
        return {"status", "Show a sweep's progress, its failures and its missing shards",
                "hawkesweep status 2d.h5 --json"};
    }

    std::vector<Option> options() override {
        return {{"STORE", &path_, "A store, complete or not", required},
                {"--json", &json_, "Print JSON"}};
    }

    ExitStatus run() override {
        const std::string text = until_not_superseded([&] {
            const Store store(path_);
            std::string found = json_ ? as_json(store) : as_text(store);
            warn_of_damage(store);
            return found;
        });
        fmt::print("{}\n", text);
        return ExitStatus::done;
    }

private:
    static std::vector<NetworkResult> first_failures(const Store& store, std::size_t most) {
        std::vector<std::int64_t> ids;
        for (std::int64_t id = 0; id < store.description().count && ids.size() < most; ++id) {
            if (store.outcome(id).status == Status::failed) ids.push_back(id);
        }
        return store.results(ids);
    }

    std::string as_text(const Store& store) const {
        const StoreCounts counts = store.counts();
        std::string text =
            fmt::format("{} is {}: {}", on_one_line(store.description().name),
                        counts.pending() > 0 ? "partial" : "complete", describe(counts));
        const std::vector<NetworkResult> failures = first_failures(store, 20);
        for (const NetworkResult& failure : failures) {
            text +=
                fmt::format("\n  network {} failed: {}", failure.id, failure.error.value_or(""));
        }
        if (counts.failed > std::ssize(failures)) {
            text += fmt::format("\n  and {} more", counts.failed - std::ssize(failures));
        }
        if (counts.failed > 0) text += "\nRun with --retry-failed to try failed networks again.";
        if (counts.pending() > 0) {
            text += '\n' + describe(missing_work(store, path_), path_);
        } else if (!store.is_assembled()) {
            text +=
                "\nSome work is still in journals beside the store. Gather it with:\n"
                "  hawkesweep merge " +
                shell_word(path_);
        }
        return text;
    }

    std::string as_json(const Store& store) const {
        const StoreCounts counts = store.counts();
        const MissingWork missing = missing_work(store, path_);
        nlohmann::ordered_json out;
        out["name"] = store.description().name;
        out["total"] = counts.total;
        out["done"] = counts.done;
        out["failed"] = counts.failed;
        out["pending"] = counts.pending();
        out["lacking_methods"] = counts.lacking_methods;
        out["partial"] = counts.pending() > 0;
        out["merged"] = store.is_assembled();
        out["shards"] = missing.shard_count;
        out["missing_shards"] = missing.shards;
        out["damage"] = store.damage();
        out["failures"] = nlohmann::ordered_json::array();
        for (const NetworkResult& failure : first_failures(store, 100)) {
            auto& entry = out["failures"].emplace_back();
            entry["network"] = failure.id;
            entry["message"] = failure.error.value_or("");
        }
        return out.dump(2, ' ', false, nlohmann::ordered_json::error_handler_t::replace);
    }

    std::string path_;
    bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> status_command() {
    return std::make_unique<StatusCommand>();
}

}  // namespace hawkesweep

#include <fmt/core.h>

#include "commands/command.hpp"
#include "parallel/interruption.hpp"
#include "reports/store_report.hpp"
#include "store/assemble.hpp"

namespace hawkesweep {
namespace {

class MergeCommand : public Command {
public:
    Help help() const override {
        return {"merge", "Assemble the store from what its shards have finished",
                "hawkesweep merge 2d.h5"};
    }

    std::vector<Option> options() override {
        return {{"STORE", &path_, "The store that the shards were given", required}};
    }

    ExitStatus run() override {
        const Interruption interruption;
        const Store store = merged_store();
        warn_of_damage(store);
        const StoreCounts counts = store.counts();
        fmt::print("{} is {}: {}\n", path_, counts.pending() > 0 ? "partial" : "complete",
                   describe(counts));
        if (counts.pending() > 0) fmt::print("{}\n", describe(missing_work(store, path_), path_));
        std::fflush(stdout);
        return conclude(counts, path_);
    }

private:
    Store merged_store() const {
        if (Store found(path_); found.is_assembled()) {
            PartsFolder(path_).tidy();
            return found;
        }
        PartsFolder(path_).require_writable();
        return saying_work_is_kept([&] { return assemble(path_); });
    }

    std::string path_;
};

}  // namespace

std::unique_ptr<Command> merge_command() {
    return std::make_unique<MergeCommand>();
}

}  // namespace hawkesweep

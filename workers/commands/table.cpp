#include <cstdio>

#include "analysis/table_formats.hpp"
#include "commands/command.hpp"
#include "reports/store_report.hpp"

namespace hawkesweep {
namespace {

class TableCommand : public Command {
public:
    Help help() const override {
        return {"table", "Print the confusion tables of stores, side by side",
                "hawkesweep table 1d.h5 2d.h5 --format markdown"};
    }

    std::vector<Option> options() override {
        return {{"STORE", &stores_, "Stores, complete or not", required},
                {"--format", &format_, "How to write the tables", !required, table_formats},
                {"--compact", &compact_, "Give the paper's form, within 100 columns"},
                {"--orbits-diverge", &rule_.orbits_diverge,
                 "Count an orbit of a map as predicted divergence"},
                {"--no-stable-point-diverges", &rule_.no_stable_point_diverges,
                 "Count a map that has no stable point as predicted divergence"}};
    }

    ExitStatus run() override {
        std::vector<ConfusionTable> tables;
        for (const std::string& path : stores_) {
            const Store store(path);
            warn_of_damage(store);
            const StoreCounts& counts = tables.emplace_back(confusion_table(store, rule_)).counts;
            if (counts.pending() > 0) tell("warning: " + path + " is partial: " + describe(counts));
        }
        const auto format = compact_ ? format_compact_table : format_tables;
        std::fputs(format(tables, format_).c_str(), stdout);
        return ExitStatus::done;
    }

private:
    std::vector<std::string> stores_;
    std::string format_ = "text";
    bool compact_ = false;
    ScoringRule rule_;
};

}  // namespace

std::unique_ptr<Command> table_command() {
    return std::make_unique<TableCommand>();
}

}  // namespace hawkesweep

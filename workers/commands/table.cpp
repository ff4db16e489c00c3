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
                {"--orbits-diverge", &orbits_diverge_,
                 "Count an orbit of a map as predicted divergence"}};
    }

    ExitStatus run() override {
        std::vector<ConfusionTable> tables;
        for (const std::string& path : stores_) {
            const Store store(path);
            warn_of_damage(store);
            const StoreCounts& counts =
                tables.emplace_back(confusion_table(store, orbits_diverge_)).counts;
            if (counts.pending() > 0) tell("warning: " + path + " is partial: " + describe(counts));
        }
        std::fputs(format_tables(tables, format_).c_str(), stdout);
        return ExitStatus::done;
    }

private:
    std::vector<std::string> stores_;
    std::string format_ = "text";
    bool orbits_diverge_ = false;
};

}  // namespace

std::unique_ptr<Command> table_command() {
    return std::make_unique<TableCommand>();
}

}  // namespace hawkesweep

#include <fmt/core.h>

#include <fstream>

#include "commands/command.hpp"
#include "commands/shipped_sweeps.hpp"

namespace hawkesweep {
namespace {

class ListCommand : public Command {
public:
    Help help() const override {
        return {"list",
                "List the shipped sweeps, models and circuits, which other commands take by name",
                "hawkesweep list"};
    }

    std::vector<Option> options() override { return {}; }

    ExitStatus run() override {
        print_files("Sweeps", Shipped::sweep);
        fmt::print("\n");
        print_files("Models", Shipped::model);
        fmt::print("\n");
        print_files("Circuits", Shipped::circuit);
        return ExitStatus::done;
    }

private:
    /// A shipped file's first line is a comment that says what it is.
    static void print_files(std::string_view title, Shipped kind) {
        const auto files = shipped_files(kind);
        fmt::print("{}: {}\n", title, files.empty() ? "none" : files[0].parent_path().string());
        for (const auto& file : files) {
            std::string line;
            std::getline(std::ifstream(file), line);
            fmt::print("  {:<30} {}\n", file.stem().string(),
                       line.starts_with("# ") ? line.substr(2) : "");
        }
    }
};

}  // namespace

std::unique_ptr<Command> list_command() {
    return std::make_unique<ListCommand>();
}

}  // namespace hawkesweep

#include <fmt/core.h>

#include <cmath>

#include "commands/command.hpp"
#include "io/files.hpp"
#include "model/basis.hpp"
#include "model/limits.hpp"
#include "model/model_file.hpp"
#include "store/store.hpp"

namespace hawkesweep {
namespace {

/// A running mean and sample standard deviation (Welford's method).
class Moments {
public:
    void add(double value) {
        const double change = value - mean_;
        mean_ += change / ++count_;
        squares_ += change * (value - mean_);
    }

    double count() const { return count_; }

    std::string as_normal() const {
        const auto rounded = [](double value) {
            return yaml_number(std::stod(fmt::format("{:.6g}", value)));
        };
        return fmt::format("{{normal: [{}, {}]}}", rounded(mean_),
                           rounded(std::sqrt(squares_ / (count_ - 1))));
    }

private:
    double count_ = 0;
    double mean_ = 0;
    double squares_ = 0;
};

/// Each parameter over all neurons, or all ordered pairs, of all the fits of a store.
struct ParameterRanges {
    explicit ParameterRanges(const SweepDescription& sweep)
        : neurons(sweep.neurons),
          own(basis_size(sweep.form)),
          cross(neurons > 1 ? own.size() : 0) {}

    void add(const NetworkResult& result) {
        const auto& columns = result.extras.numbers;
        if (result.error) return;
        if (columns.contains("cross_gain") && columns.at("cross_gain")[0] != 1) return;
        ++fits;
        const std::vector<double>& spikes = columns.at("fit_spikes");
        for (int target = 0; target < neurons; ++target) {
            if (spikes[target] == 0 || columns.at("fit_converged")[target] == 0) {
                ++unusable;
                continue;
            }
            baseline.add(result.log_baseline_hz[target]);
            for (int source = 0; source < neurons; ++source) {
                if (spikes[source] == 0) continue;
                const double* coupling = &result.coupling[(target * neurons + source) * own.size()];
                for (Moments& moments : source == target ? own : cross) moments.add(*coupling++);
            }
        }
    }

    int neurons;
    std::int64_t fits = 0;
    std::int64_t unusable = 0;
    Moments baseline;
    std::vector<Moments> own;
    std::vector<Moments> cross;
};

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
        const Store store(store_);
        const std::string text = sweep_text(store.description(), measure(store));
        if (output_) {
            write_file(*output_, text);
        } else {
            fmt::print("{}", text);
        }
        return ExitStatus::done;
    }

private:
    ParameterRanges measure(const Store& store) const {
        const SweepDescription& sweep = store.description();
        if (sweep.kind != "fitted") {
            throw InputError(fmt::format("{}: expected a sweep of kind fitted, but this one is {}",
                                         store_, sweep.kind));
        }
        ParameterRanges ranges(sweep);
        store.for_each_result([&](const NetworkResult& result) { ranges.add(result); });
        if (ranges.baseline.count() < 2 || (sweep.neurons > 1 && ranges.cross[0].count() < 2)) {
            throw InputError(fmt::format(
                "{}: a standard deviation needs at least two fitted units with spikes{}", store_,
                sweep.group_size > 1 ? ", at a cross gain of 1" : ""));
        }
        if (const StoreCounts counts = store.counts(); counts.done < counts.total) {
            fmt::print(stderr, "note: Only {} of the {} networks are done.\n", counts.done,
                       counts.total);
        }
        if (ranges.unusable > 0) {
            fmt::print(stderr, "note: Units left out as silent or not converged: {}.\n",
                       ranges.unusable);
        }
        return ranges;
    }

    std::string sweep_text(const SweepDescription& sweep, const ParameterRanges& ranges) const {
        std::string text = fmt::format(
            "# Random networks with each parameter's mean and SD over {} fits\n"
            "name: {}\nseed: 1\nmodel: {}\nnetworks:\n"
            "  kind: random\n  count: {}\n  neurons: {}\n  log_baseline_hz: {}\n",
            ranges.fits, yaml_string(sweep.name + "-ranges"), to_yaml(sweep.form), count_,
            sweep.neurons, ranges.baseline.as_normal());
        const auto add_filter = [&](std::string_view key, const std::vector<Moments>& filter) {
            if (!filter.empty()) text += fmt::format("  {}:\n", key);
            for (const Moments& moments : filter) text += "    - " + moments.as_normal() + '\n';
        };
        add_filter("auto", ranges.own);
        add_filter("cross", ranges.cross);
        if (!no_limits_) text += "  filter_limits: {peak: 20, integral_ms: 100, end: 0.1}\n";
        std::string methods;
        for (const std::string& name : sweep.methods)
            methods += (methods.empty() ? "" : ", ") + name;
        return text +
               fmt::format("simulation: {{realizations: {}, duration_s: {}}}\nmethods: [{}]\n",
                           sweep.realizations, yaml_number(sweep.duration_s), methods);
    }

    std::string store_;
    std::optional<std::string> output_;
    std::int64_t count_ = 1024;
    bool no_limits_ = false;
};

}  // namespace

std::unique_ptr<Command> ranges_command() {
    return std::make_unique<RangesCommand>();
}

}  // namespace hawkesweep

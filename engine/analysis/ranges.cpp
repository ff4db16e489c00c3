#include "analysis/ranges.hpp"

#include <fmt/core.h>

#include <cmath>

#include "model/basis.hpp"
#include "model/form_keys.hpp"
#include "model/network.hpp"
#include "model/nonlinearity.hpp"
#include "sweep/stored_model.hpp"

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

    void add(const SweepDescription& sweep, const NetworkResult& result) {
        const auto& columns = result.extras.numbers;
        if (result.error) return;
        if (columns.contains("cross_gain") && columns.at("cross_gain")[0] != 1) return;
        ++fits;
        const std::vector<double> biases = biases_of(model_of(sweep, result));
        const std::vector<double>& spikes = columns.at("fit_spikes");
        for (int target = 0; target < neurons; ++target) {
            if (spikes[target] == 0 || columns.at("fit_converged")[target] == 0) {
                ++unusable;
                continue;
            }
            baseline.add(biases[target]);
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

std::string sweep_text(const SweepDescription& sweep, const ParameterRanges& ranges,
                       const RangesSettings& settings) {
    std::string text = fmt::format(
        "# Random networks with each parameter's mean and SD over {} fits\n"
        "name: {}\nseed: 1\nmodel: {}\nnetworks:\n"
        "  kind: random\n  count: {}\n  neurons: {}\n  {}: {}\n",
        ranges.fits, yaml_string(sweep.name + "-ranges"), to_yaml(sweep.form), settings.count,
        sweep.neurons, is_exp(sweep.form.nonlinearity) ? "log_baseline_hz" : "bias",
        ranges.baseline.as_normal());
    const auto add_filter = [&](std::string_view key, const std::vector<Moments>& filter) {
        if (!filter.empty()) text += fmt::format("  {}:\n", key);
        for (const Moments& moments : filter) text += "    - " + moments.as_normal() + '\n';
    };
    add_filter("auto", ranges.own);
    add_filter("cross", ranges.cross);
    if (settings.filter_limits) text += "  filter_limits: {peak: 20, integral_ms: 100, end: 0.1}\n";
    std::string methods;
    for (const std::string& name : sweep.methods) methods += (methods.empty() ? "" : ", ") + name;
    return text + fmt::format("simulation: {{realizations: {}, duration_s: {}}}\nmethods: [{}]\n",
                              sweep.realizations, yaml_number(sweep.duration_s), methods);
}

}  // namespace

Ranges parameter_ranges(const Store& store, const std::string& name,
                        const RangesSettings& settings) {
    const SweepDescription& sweep = store.description();
    if (sweep.kind != "fitted") {
        throw InputError(fmt::format("{}: expected a sweep of kind fitted, but this one is {}",
                                     name, sweep.kind));
    }
    if (sweep.forms_differ) {
        throw InputError(name +
                         ": its fits chose their own nonlinearities, so their parameters "
                         "cannot be pooled; fit them with one");
    }
    ParameterRanges ranges(sweep);
    store.for_each_result([&](const NetworkResult& result) { ranges.add(sweep, result); });
    if (ranges.baseline.count() < 2 || (sweep.neurons > 1 && ranges.cross[0].count() < 2)) {
        throw InputError(
            fmt::format("{}: a standard deviation needs at least two fitted units with spikes{}",
                        name, sweep.group_size > 1 ? ", at a cross gain of 1" : ""));
    }
    Ranges found{sweep_text(sweep, ranges, settings)};
    if (const StoreCounts counts = store.counts(); counts.done < counts.total) {
        found.notes.push_back(
            fmt::format("Only {} of the {} networks are done.", counts.done, counts.total));
    }
    if (ranges.unusable > 0) {
        found.notes.push_back(
            fmt::format("Units left out as silent or not converged: {}.", ranges.unusable));
    }
    if (sweep.has_input) found.notes.emplace_back("The fits' inputs are left out.");
    return found;
}

}  // namespace hawkesweep

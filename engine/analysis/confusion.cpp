#include "analysis/confusion.hpp"

#include <cmath>

namespace hawkesweep {
namespace {

/// Bit m is set if method m is a map that found no stable point. A method that gives a mean time
/// does not judge by its fixed points.
std::uint32_t maps_without_stable_point(const NetworkResult& result) {
    std::uint32_t maps = 0;
    for (std::size_t m = 0; m < result.predictions.size(); ++m) {
        const Prediction& prediction = result.predictions[m];
        if (prediction.regime == Regime::none && !prediction.mean_time_s) maps |= 1U << m;
    }
    return maps;
}

}  // namespace

std::optional<Proportion> wilson_interval(std::int64_t successes, std::int64_t trials) {
    if (trials == 0) return {};
    constexpr double z = 1.959963984540054;
    const auto n = static_cast<double>(trials);
    const double p = static_cast<double>(successes) / n;
    const double centre = (p + z * z / (2 * n)) / (1 + z * z / n);
    const double half_width =
        z * std::sqrt(p * (1 - p) / n + z * z / (4 * n * n)) / (1 + z * z / n);
    return Proportion{p, successes == 0 ? 0 : centre - half_width,
                      successes == trials ? 1 : centre + half_width};
}

ConfusionTable confusion_table(const Store& store, ScoringRule rule) {
    const SweepDescription& sweep = store.description();
    ConfusionTable table{
        .name = sweep.name, .counts = store.counts(), .rule = rule, .published = sweep.published};
    for (const std::string& method : sweep.methods) table.methods.push_back({method});
    const auto count = [&](std::int64_t id, std::uint32_t further_alarms) {
        const Outcome outcome = store.outcome(id);
        if (outcome.status != Status::done) return;
        if (outcome.diverged) ++table.diverged;
        const std::uint32_t alarms =
            outcome.predicted | (rule.orbits_diverge ? outcome.has_orbit : 0) | further_alarms;
        for (std::size_t m = 0; m < table.methods.size(); ++m) {
            Confusion& counts = table.methods[m];
            const bool alarm = (alarms >> m & 1) != 0;
            if (outcome.diverged) {
                ++(alarm ? counts.tp : counts.fn);
            } else {
                ++(alarm ? counts.fp : counts.tn);
            }
        }
    };
    // Regimes are not in the store's index, so only the rule that needs them reads whole results.
    if (rule.no_stable_point_diverges) {
        store.for_each_result([&](const NetworkResult& result) {
            count(result.id, maps_without_stable_point(result));
        });
    } else {
        for (std::int64_t id = 0; id < sweep.count; ++id) count(id, 0);
    }
    return table;
}

}  // namespace hawkesweep

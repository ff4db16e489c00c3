#include "analysis/confusion.hpp"

#include <cmath>

namespace hawkesweep {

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

ConfusionTable confusion_table(const Store& store, bool orbits_diverge) {
    const SweepDescription& sweep = store.description();
    ConfusionTable table{.name = sweep.name,
                         .counts = store.counts(),
                         .orbits_diverge = orbits_diverge,
                         .published = sweep.published};
    for (const std::string& method : sweep.methods) table.methods.push_back({method});
    for (std::int64_t id = 0; id < sweep.count; ++id) {
        const Outcome outcome = store.outcome(id);
        if (outcome.status != Status::done) continue;
        if (outcome.diverged) ++table.diverged;
        const std::uint32_t alarms = outcome.predicted | (orbits_diverge ? outcome.has_orbit : 0);
        for (std::size_t m = 0; m < table.methods.size(); ++m) {
            Confusion& counts = table.methods[m];
            const bool alarm = (alarms >> m & 1) != 0;
            if (outcome.diverged) {
                ++(alarm ? counts.tp : counts.fn);
            } else {
                ++(alarm ? counts.fp : counts.tn);
            }
        }
    }
    return table;
}

}  // namespace hawkesweep

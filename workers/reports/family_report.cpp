#include "reports/family_report.hpp"

#include <fmt/core.h>

#include "store/store.hpp"

namespace hawkesweep {
namespace {

void report_redraws(const Store& store) {
    double redraws = 0;
    store.for_each_result([&](const NetworkResult& result) {
        if (!result.error) redraws += result.extras.numbers.at("redraws")[0];
    });
    const int neurons = store.description().neurons;
    fmt::print(stderr, "filter_limits: {} redraws for {} filters\n", redraws,
               store.counts().done * neurons * neurons);
}

void report_fits(const Store& store) {
    std::int64_t units = 0;
    std::int64_t passed = 0;
    std::int64_t unconverged = 0;
    store.for_each_result([&](const NetworkResult& result) {
        if (result.error || result.id % store.description().group_size != 0) return;
        for (const double p_value : result.extras.numbers.at("ks_p_value")) {
            ++units;
            passed += p_value >= 0.05;
        }
        for (const double done : result.extras.numbers.at("fit_converged"))
            unconverged += done == 0;
    });
    fmt::print(stderr, "fits: {} of {} units pass the KS test; {}\n", passed, units,
               unconverged == 0
                   ? "all converged"
                   : fmt::format("{} did NOT converge (see fit_converged)", unconverged));
}

}  // namespace

void report_family(const SweepDescription& sweep, const std::filesystem::path& store) {
    for (const ExtraColumn& column : sweep.extra_columns) {
        if (column.name == "redraws") report_redraws(Store(store));
        if (column.name == "fit_converged") report_fits(Store(store));
    }
}

}  // namespace hawkesweep

#include "reports/fit_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "io/cells.hpp"
#include "io/text.hpp"
#include "pipeline/reading_report.hpp"

namespace hawkesweep {
namespace {

/// A number with so many decimals, or a dash where the report has none.
std::string fixed_or_dash(const FitReport& number, int decimals) {
    return number.is_null() ? "-" : fmt::format("{:.{}f}", number.get<double>(), decimals);
}

std::string unit_table(const FitReport& units) {
    std::size_t id_width = 4;
    for (const FitReport& unit : units)
        id_width = std::max(id_width, unit["id"].get<std::string>().size());
    const bool held_out = units[0].contains("held_out_bits_per_spike");
    const auto optional_column = [&](std::string_view cell) {
        return held_out ? fmt::format(" {:>9}", cell) : "";
    };
    std::string text =
        fmt::format("{:<{}} {:>9} {:>9}{} {:>11} {:>8} {:>9}\n", "unit", id_width, "spikes",
                    "rate (/s)", optional_column("held out"), "bits/spike", "KS", "p");
    for (const FitReport& unit : units) {
        text += fmt::format("{:<{}} {:>9} {:>9.2f}", unit["id"].get<std::string>(), id_width,
                            unit["spikes"].get<std::int64_t>(), unit["rate_hz"].get<double>());
        if (const FitReport& ks = unit["ks"]; !ks.is_null()) {
            text += optional_column(
                fixed_or_dash(unit.value("held_out_bits_per_spike", FitReport()), 3));
            text += fmt::format(" {:>11} {:>8.4f} {:>9.2g}  {}",
                                fixed_or_dash(unit["bits_per_spike"], 3),
                                ks["statistic"].get<double>(), ks["p_value"].get<double>(),
                                ks["passed"].get<bool>() ? "passes" : "fails");
        }
        text += unit.value("converged", true) ? "\n" : "  (not converged)\n";
    }
    return text;
}

std::string totals_line(const FitReport& report) {
    return fmt::format(
        "Log-likelihood {} nats; {} bits per spike over constant rates; {} of {} pass the KS "
        "test.\n",
        fixed_or_dash(report["log_likelihood"], 2), fixed_or_dash(report["bits_per_spike"], 3),
        report["ks_passed"].get<int>(), report["units"].size());
}

std::string held_out_line(const FitReport& report) {
    if (report["held_out_bits_per_spike"].is_null()) return "";
    const FitReport& held_out = report["held_out"];
    return fmt::format(
        "Held out: {:.3f} bits per spike over constant rates (standard error {}; {:g} s of {}).\n",
        report["held_out_bits_per_spike"].get<double>(),
        fixed_or_dash(held_out["standard_error_bits"], 3), held_out["duration_s"].get<double>(),
        held_out["whole_trials"].get<bool>() ? "whole trials" : "blocks");
}

std::string candidate_lines(const FitReport& report) {
    if (!report.contains("candidates")) return "";
    std::string text = "\nNonlinearities, in bits per spike on another fifth of the data:\n";
    for (const FitReport& candidate : report["candidates"]) {
        std::string remarks;
        if (const auto lasting = candidate.find("lasting_bits_per_spike");
            lasting != candidate.end()) {
            remarks = lasting->is_null() ? "; does not last"
                                         : "; " + fixed_or_dash(*lasting, 3) + " as it lasts";
        }
        if (candidate["nonlinearity"] == report["nonlinearity"]) remarks += "; chosen";
        text +=
            fmt::format("{:>8}  {}{}\n", fixed_or_dash(candidate["validation_bits_per_spike"], 3),
                        candidate["nonlinearity"].get<std::string>(), remarks);
    }
    return text;
}

/// Of the entries that are numbers.
FitReport median_entry(const FitReport& list) {
    std::vector<double> values;
    for (const FitReport& entry : list) {
        if (entry.is_number()) values.push_back(entry);
    }
    if (values.empty()) return {};
    std::sort(values.begin(), values.end());
    return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

/// The percentage of all units' intervals in each octave.
std::string interval_row(std::string_view label, const FitReport& by_unit) {
    std::vector<double> counts(by_unit[0].size());
    double total = 0;
    for (const FitReport& unit : by_unit) {
        for (std::size_t n = 0; n < counts.size(); ++n) {
            counts[n] += unit[n].get<double>();
            total += unit[n].get<double>();
        }
    }
    std::string row = fmt::format("{:<24}", label);
    for (const double count : counts)
        row += fmt::format("{:>6.1f}", 100 * count / std::max(total, 1.));
    return row + '\n';
}

std::string behaviour_summary(const FitReport& behaviour) {
    std::string text = "\n";
    if (const FitReport& time = behaviour["divergence_time_s"]; !time.is_null()) {
        text += fmt::format(
            "Running freely, the model ran away after {}. For one that lasts, add --nonlinearity "
            "auto --stable.\n",
            readable_duration(time));
    }
    const FitReport& recorded = behaviour["recorded"];
    const FitReport& simulated = behaviour["simulated"];
    if (simulated.is_null()) return text;
    text += fmt::format(
        "{:<42} {:>9} {:>9}\n",
        fmt::format("Running freely for {:.4g} s", behaviour["simulated_s"].get<double>()),
        "recorded", "model");
    const auto add_row = [&](std::string_view label, const char* key, int decimals) {
        const auto cell = [&](const FitReport& value) {
            return fixed_or_dash(value.is_array() ? median_entry(value) : value, decimals);
        };
        text +=
            fmt::format("{:<42} {:>9} {:>9}\n", label, cell(recorded[key]), cell(simulated[key]));
    };
    add_row("Rate of the median unit (/s)", "rate_hz", 2);
    add_row("Median Fano factor of counts", "fano_factor", 2);
    if (!recorded["mean_correlation"].is_null()) {
        add_row("Mean correlation of a pair's counts", "mean_correlation", 3);
        add_row("Root mean square of those", "rms_correlation", 3);
    }
    text += fmt::format("{:<24}", "Intervals (%), from (ms)");
    for (const FitReport& edge : behaviour["interval_edges_ms"])
        text += fmt::format("{:>6}", edge.get<int>());
    return text + '\n' + interval_row("  recorded", recorded["interval_counts"]) +
           interval_row("  model", simulated["interval_counts"]);
}

std::string evidence_lines(const FitReport& evidence) {
    std::string text = fmt::format(
        "  Simulated: of {} realizations of {:g} s, {} passed {:g} spikes/s and {} locked high.\n",
        evidence["realizations"].get<int>(), evidence["duration_s"].get<double>(),
        evidence["realizations_diverged"].get<int>(), evidence["limit_hz"].get<double>(),
        evidence["realizations_locked"].get<int>());
    const FitReport mean =
        evidence.value("lifetime", FitReport::object()).value("mean_time_s", FitReport());
    if (evidence.contains("proved_bound_s")) {
        text += "  Proved: it lasts over " + readable_duration(evidence["proved_bound_s"]) + ".\n";
    } else if (!mean.is_null()) {
        text += "  Measured: it lasts " + readable_duration(mean) + ".\n";
    } else if (evidence["measured_bound_s"] > 0) {
        text +=
            "  Measured: it lasts over " + readable_duration(evidence["measured_bound_s"]) + ".\n";
    }
    if (!mean.is_null()) return text;
    std::string estimates;
    for (const auto& [key, method] :
         {std::pair{"escape_time_s", "ESCAPE"}, {"all_routes_time_s", "all routes"}}) {
        if (!evidence.contains(key)) continue;
        estimates += fmt::format(
            "{}{} by {}", estimates.empty() ? "" : ", and ",
            evidence[key].is_null() ? "for ever" : readable_duration(evidence[key]), method);
    }
    return estimates.empty() ? text : text + "  Estimated: " + estimates + ".\n";
}

std::string cost_lines(const FitReport& report) {
    const FitReport& stable = report["stable"];
    const FitReport& before = stable["before"];
    const bool held_out = !report["held_out_bits_per_spike"].is_null();
    const char* const bits = held_out ? "held_out_bits_per_spike" : "bits_per_spike";
    const FitReport& kept = stable["held_out_bits_kept"];
    return fmt::format(
        "{} per spike went from {} to {}{}, and units that pass the KS test from {} to {}.\n",
        held_out ? "Held-out bits" : "Bits", fixed_or_dash(before[bits], 3),
        fixed_or_dash(report[bits], 3),
        kept.is_null() ? "" : fmt::format(" ({:.0f}% kept)", 100 * kept.get<double>()),
        before["ks_passed"].get<int>(), report["ks_passed"].get<int>());
}

std::string stable_summary(const FitReport& report) {
    const FitReport& stable = report["stable"];
    const bool changed = stable["changed"];
    const bool matched = stable["rates_matched"];
    std::string text =
        !changed ? "\nThe fit is unchanged.\n"
        : !stable["constrained"].get<bool>()
            ? "\nThe biases were moved to match the recorded rates.\n"
        : matched
            ? "\nThe filters were constrained, and the biases moved to match the recorded rates.\n"
            : "\nThe filters were constrained.\n";
    if (changed) text += cost_lines(report);
    if (stable["confirmation"].is_null()) return text;
    if (changed) text += "Before:\n" + evidence_lines(stable["before"]["stability"]);
    const std::string grounds = stable["grounds"];
    return text +
           fmt::format("It is {} to last beyond {}{}:\n", grounds,
                       readable_duration(stable["horizon_s"]),
                       grounds == "estimated" ? ", which is too long to measure" : "") +
           evidence_lines(stable["confirmation"]);
}

}  // namespace

std::string fit_summary(const FitReport& report) {
    std::string text = reading_summary(report["read"]);
    text +=
        fmt::format("Fitted {} to {:g} s: {}.\n", tables::counted(report["units"].size(), "unit"),
                    report["read"]["scored_s"].get<double>(),
                    report["converged"].get<bool>() ? "converged" : "NOT converged");
    text += held_out_line(report) + candidate_lines(report) + '\n' + unit_table(report["units"]);
    text += "\nOn the fitted bins:\n" + totals_line(report);
    if (report.contains("behaviour")) text += behaviour_summary(report["behaviour"]);
    return report.contains("stable") ? text + stable_summary(report) : text;
}

std::string score_summary(const FitReport& report) {
    return reading_summary(report["read"]) +
           fmt::format("Scored {} on {:g} s.\n\n", tables::counted(report["units"].size(), "unit"),
                       report["read"]["scored_s"].get<double>()) +
           unit_table(report["units"]) + '\n' + totals_line(report);
}

}  // namespace hawkesweep

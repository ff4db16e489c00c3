#include "reports/fit_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "io/cells.hpp"
#include "io/text.hpp"
#include "io/yaml_field.hpp"
#include "reports/reading_report.hpp"

namespace hawkesweep {
namespace {

FitReport describe_ks(const KsTest& ks) {
    std::vector<double> quantiles = ks.quantiles;
    for (double& quantile : quantiles) quantile = std::round(quantile * 1e4) / 1e4;
    return {{"statistic", ks.statistic},
            {"p_value", ks.p_value},
            {"passed", ks.passed()},
            {"band", ks.band},
            {"quantiles", quantiles}};
}

/// JSON is nearly YAML, but YAML 1.1 readers would take 1e-05 for text.
std::string flow_yaml(const FitReport& value) {
    if (value.is_string()) return yaml_string(value.get<std::string>());
    if (value.is_number_float()) return yaml_number(value.get<double>());
    if (!value.is_structured()) return value.dump();
    std::string text;
    for (const auto& item : value.items()) {
        text += text.empty() ? "" : ", ";
        text += (value.is_object() ? item.key() + ": " : "") + flow_yaml(item.value());
    }
    return value.is_object() ? '{' + text + '}' : '[' + text + ']';
}

std::string unit_row(const FitReport& unit, std::size_t id_width) {
    std::string row =
        fmt::format("{:<{}} {:>9} {:>9.2f}", unit["id"].get<std::string>(), id_width,
                    unit["spikes"].get<std::int64_t>(), unit["rate_hz"].get<double>());
    if (const FitReport& ks = unit["ks"]; !ks.is_null()) {
        row += fmt::format(" {:>11.3f} {:>8.4f} {:>9.2g}  {}", unit["bits_per_spike"].get<double>(),
                           ks["statistic"].get<double>(), ks["p_value"].get<double>(),
                           ks["passed"].get<bool>() ? "passes" : "fails");
    }
    return row + (unit["converged"].get<bool>() ? "\n" : "  (not converged)\n");
}

FitReport describe_evidence(const StabilityEvidence& evidence) {
    const TrialRun& trial = evidence.trial;
    FitReport report{{"limit_hz", evidence.limit_hz},
                     {"realizations", trial.realizations},
                     {"duration_s", trial.duration_s},
                     {"realizations_diverged", trial.diverged},
                     {"mean_rate_hz", trial.mean_rate_hz}};
    const auto or_null = [](std::optional<double> value) {
        return value && std::isfinite(*value) ? FitReport(*value) : FitReport();
    };
    if (evidence.log_escape_time_s) {
        report["escape_time_s"] = or_null(std::exp(*evidence.log_escape_time_s));
    }
    if (evidence.log_routes_time_s) {
        report["all_routes_time_s"] = or_null(std::exp(*evidence.log_routes_time_s));
    }
    if (const auto& lifetime = evidence.lifetime) {
        report["lifetime"] = {{"mean_time_s", or_null(lifetime->mean_time_s)},
                              {"interval_s", {lifetime->low_s, or_null(lifetime->high_s)}}};
    }
    return report;
}

std::string evidence_sentence(const FitReport& evidence) {
    std::string text = fmt::format(
        "{} of {} realizations of {:g} s passed {:g} spikes/s",
        evidence["realizations_diverged"].get<int>(), evidence["realizations"].get<int>(),
        evidence["duration_s"].get<double>(), evidence["limit_hz"].get<double>());
    if (const auto time = evidence.find("escape_time_s"); time != evidence.end()) {
        text += "; ESCAPE gives " + (time->is_null() ? "never" : readable_duration(*time));
    }
    if (const auto time = evidence.find("all_routes_time_s"); time != evidence.end()) {
        text += "; by all routes, " + (time->is_null() ? "never" : readable_duration(*time));
    }
    if (const auto lifetime = evidence.find("lifetime"); lifetime != evidence.end()) {
        const FitReport& mean = lifetime->at("mean_time_s");
        text += mean.is_null()
                    ? "; measured, over " + readable_duration(lifetime->at("interval_s")[0])
                    : "; measured, " + readable_duration(mean);
    }
    return text + ".\n";
}

std::string stable_summary(const FitReport& report) {
    const FitReport& stable = report["stable"];
    const FitReport& before = stable["before"];
    const std::string horizon = readable_duration(stable["horizon_s"]);
    if (!stable["changed"].get<bool>()) {
        return fmt::format("\nThe fit already lasts beyond {}, and is unchanged.\n{}", horizon,
                           evidence_sentence(stable["confirmation"]));
    }
    return fmt::format(
        "\nMade to last beyond {}, for {:.2f} nats of log-likelihood.\n"
        "Bits per spike went from {:.3f} to {:.3f} ({:.1f}% kept), and units that pass the KS test "
        "from {} to {}.\nBefore: {}After:  {}",
        horizon, stable["log_likelihood_given_up"].get<double>(),
        before["bits_per_spike"].get<double>(), report["bits_per_spike"].get<double>(),
        100 * stable["bits_kept"].get<double>(), before["ks_passed"].get<int>(),
        report["ks_passed"].get<int>(), evidence_sentence(before["stability"]),
        evidence_sentence(stable["confirmation"]));
}

}  // namespace

FitReport describe_stabilising(const StableFit& stable, const Fit& before,
                               const BinnedSpikes& spikes, double ridge, double horizon_s) {
    FitReport earlier = describe_fit(before, spikes, ridge);
    earlier["stability"] = describe_evidence(stable.before);
    const double bits = before.bits_per_spike();
    return {{"horizon_s", horizon_s},
            {"changed", stable.changed},
            {"log_likelihood_given_up", before.log_likelihood() - stable.fit.log_likelihood()},
            {"bits_kept", bits > 0 ? stable.fit.bits_per_spike() / bits : 1},
            {"confirmation", describe_evidence(stable.after)},
            {"before", earlier}};
}

FitReport describe_fit(const Fit& fit, const BinnedSpikes& spikes, double ridge) {
    FitReport units = FitReport::array();
    double penalties = 0;
    int passed = 0;
    for (int n = 0; n < fit.model.neurons(); ++n) {
        const UnitFit& unit = fit.units[n];
        const Goodness& goodness = unit.goodness;
        const double penalty = ridge_penalty(fit.model, n, ridge);
        penalties += penalty;
        passed += goodness.ks && goodness.ks->passed();
        units.push_back({{"id", unit.id},
                         {"spikes", goodness.spikes},
                         {"rate_hz", static_cast<double>(goodness.spikes) / spikes.scored_s()},
                         {"converged", unit.converged},
                         {"iterations", unit.iterations},
                         {"log_likelihood", goodness.log_likelihood},
                         {"penalised_log_likelihood", goodness.log_likelihood - penalty},
                         {"bits_per_spike", nullptr},
                         {"ks", goodness.ks ? describe_ks(*goodness.ks) : FitReport()}});
        if (goodness.bits_per_spike) units.back()["bits_per_spike"] = *goodness.bits_per_spike;
    }
    return {{"converged", fit.converged()},
            {"log_likelihood", fit.log_likelihood()},
            {"penalised_log_likelihood", fit.log_likelihood() - penalties},
            {"bits_per_spike", fit.bits_per_spike()},
            {"ks_passed", passed},
            {"units", units}};
}

std::vector<std::string> fit_notes(const Fit& fit, double ridge) {
    std::vector<std::string> notes;
    const auto list_units = [&](std::string_view what, auto applies) {
        std::string ids;
        for (int n = 0; n < fit.model.neurons(); ++n) {
            if (applies(n)) ids += (ids.empty() ? "" : ", ") + in_quotes(fit.units[n].id);
        }
        if (!ids.empty()) notes.push_back(fmt::format("{}: {}.", what, ids));
    };
    list_units("Units with no usable spike, which are all but silent in the model",
               [&](int n) { return fit.units[n].goodness.spikes == 0; });
    list_units("Units whose fit did not converge; a larger --ridge usually helps",
               [&](int n) { return !fit.units[n].converged; });
    const auto size = std::ssize(fit.model.coupling) / fit.model.neurons();
    list_units("Units with very large couplings, which the data may not bound without --ridge",
               [&](int n) {
                   const auto row = fit.model.coupling.begin() + n * size;
                   return ridge == 0 &&
                          std::any_of(row, row + size, [](double j) { return std::abs(j) > 15; });
               });
    return notes;
}

std::string fit_block(const FitReport& report) {
    std::string text = "fit:\n";
    for (const auto& item : report.items()) {
        if (item.key() == "units") continue;
        text += fmt::format("  {}: {}\n", item.key(), flow_yaml(item.value()));
    }
    text += "  units:  # in the order of the neurons\n";
    for (const FitReport& unit : report["units"]) text += "    - " + flow_yaml(unit) + '\n';
    return text;
}

std::string fit_summary(const FitReport& report) {
    const FitReport& read = report["read"];
    const FitReport& units = report["units"];
    std::string text = reading_summary(read);
    text += fmt::format("Fitted {} to {:g} s: {}.\n\n", tables::counted(units.size(), "unit"),
                        read["scored_s"].get<double>(),
                        report["converged"].get<bool>() ? "converged" : "NOT converged");
    std::size_t id_width = 4;
    for (const FitReport& unit : units) {
        id_width = std::max(id_width, unit["id"].get<std::string>().size());
    }
    text += fmt::format("{:<{}} {:>9} {:>9} {:>11} {:>8} {:>9}\n", "unit", id_width, "spikes",
                        "rate (/s)", "bits/spike", "KS", "p");
    for (const FitReport& unit : units) text += unit_row(unit, id_width);
    text += fmt::format(
        "\nLog-likelihood {:.2f} nats; {:.3f} bits per spike over constant rates; {} "
        "of {} pass the KS test.\n",
        report["log_likelihood"].get<double>(), report["bits_per_spike"].get<double>(),
        report["ks_passed"].get<int>(), units.size());
    return report.contains("stable") ? text + stable_summary(report) : text;
}

}  // namespace hawkesweep

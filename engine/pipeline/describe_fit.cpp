#include "pipeline/describe_fit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <nlohmann/json.hpp>

#include "io/files.hpp"
#include "io/text.hpp"
#include "model/form_keys.hpp"
#include "pipeline/reading_report.hpp"

namespace hawkesweep {
namespace {

/// A held-out score within this many standard errors of 0 shows no gain.
constexpr double significant_errors = 2;

/// A proved bound is cut down to this, which a double can hold.
constexpr double largest_log_time_s = 690;

/// Past this, a coupling without a ridge has probably run off toward infinity.
constexpr double unbounded_coupling = 15;

FitReport finite_or_null(std::optional<double> value) {
    return value && std::isfinite(*value) ? FitReport(*value) : FitReport();
}

/// For statistics, whose further digits would only lengthen the model file.
FitReport to_four_decimals(double value) {
    return finite_or_null(std::round(value * 1e4) / 1e4);
}

template <class Values>
FitReport list_to_four_decimals(const Values& values) {
    FitReport list = FitReport::array();
    for (const double value : values) list.push_back(to_four_decimals(value));
    return list;
}

FitReport describe_ks(const KsTest& ks) {
    return {{"statistic", ks.statistic},
            {"p_value", ks.p_value},
            {"passed", ks.passed()},
            {"band", ks.band},
            {"quantiles", list_to_four_decimals(ks.quantiles)}};
}

FitReport describe_ridges(const ChosenRidges& ridges) {
    FitReport report{{"own", ridges.own}};
    if (ridges.others_median) report["others_median"] = *ridges.others_median;
    if (ridges.others_least) report["others_least"] = *ridges.others_least;
    if (ridges.input) report["input"] = *ridges.input;
    return report;
}

FitReport describe_evidence(const StabilityEvidence& evidence) {
    const TrialRun& trial = evidence.trial;
    FitReport report{{"limit_hz", evidence.limit_hz},
                     {"realizations", trial.realizations},
                     {"duration_s", trial.duration_s},
                     {"realizations_diverged", trial.diverged},
                     {"realizations_locked", trial.locked},
                     {"mean_rate_hz", trial.mean_rate_hz},
                     {"measured_bound_s", evidence.measured_bound_s()}};
    if (evidence.log_proved_time_s) {
        report["proved_bound_s"] =
            std::exp(std::min(*evidence.log_proved_time_s, largest_log_time_s));
    }
    if (evidence.log_escape_time_s) {
        report["escape_time_s"] = finite_or_null(std::exp(*evidence.log_escape_time_s));
    }
    if (evidence.log_routes_time_s) {
        report["all_routes_time_s"] = finite_or_null(std::exp(*evidence.log_routes_time_s));
    }
    if (const auto& lifetime = evidence.lifetime) {
        report["lifetime"] = {{"mean_time_s", finite_or_null(lifetime->mean_time_s)},
                              {"interval_s", {lifetime->low_s, finite_or_null(lifetime->high_s)}}};
    }
    return report;
}

FitReport describe_statistics(const Behaviour& behaviour) {
    FitReport intervals = FitReport::array();
    for (const auto& counts : behaviour.interval_counts.colwise()) {
        intervals.push_back(std::vector<std::int64_t>(counts.begin(), counts.end()));
    }
    const Eigen::ArrayXd& pairs = behaviour.correlation;
    return {{"rate_hz", list_to_four_decimals(behaviour.rate_hz)},
            {"fano_factor", list_to_four_decimals(behaviour.fano_factor)},
            {"interval_counts", intervals},
            {"mean_correlation", to_four_decimals(pairs.size() > 0 ? pairs.mean() : NAN)},
            {"rms_correlation",
             to_four_decimals(pairs.size() > 0 ? std::sqrt(pairs.square().mean()) : NAN)}};
}

double pearson_correlation(const Eigen::ArrayXd& first, const Eigen::ArrayXd& second) {
    if (first.size() < 3) return NAN;
    const Eigen::VectorXd a = first - first.mean();
    const Eigen::VectorXd b = second - second.mean();
    return a.dot(b) / a.norm() / b.norm();
}

template <class Applies>
void list_units(const Fit& fit, std::string_view what, Applies applies,
                std::vector<std::string>& notes) {
    std::string ids;
    for (int n = 0; n < fit.model.neurons(); ++n) {
        if (applies(n)) ids += (ids.empty() ? "" : ", ") + in_quotes(fit.units[n].id);
    }
    if (!ids.empty()) notes.push_back(fmt::format("{}: {}.", what, ids));
}

bool shows_gain(const HeldOutScore& score) {
    return score.bits_per_spike > significant_errors * score.standard_error_bits;
}

std::optional<std::string> held_out_note(const HeldOutScore& score, std::optional<double> ridge) {
    if (std::isinf(score.bits_per_spike)) {
        return "The model gives a rate of 0 at some held-out spikes, so it has no held-out score. "
               "Softplus never does.";
    }
    if (shows_gain(score)) return {};
    return fmt::format(
        "On held-out data the model is no better than constant rates ({:.3f} bits per spike, with "
        "a standard error of {:.3f}), so its filters, and any runaway, may be noise.{}",
        score.bits_per_spike, score.standard_error_bits, ridge ? " Try --ridge auto." : "");
}

}  // namespace

void Notes::add(std::string note) {
    if (observer_.on_note) observer_.on_note(note);
    notes_.push_back(std::move(note));
}

void Notes::add(std::vector<std::string> notes) {
    for (std::string& note : notes) add(std::move(note));
}

FitReport describe_source(const Recording& recording, const BinnedSpikes& spikes,
                          const Provenance& provenance, FitReport settings) {
    FitReport checksums = FitReport::array();
    for (const std::string& path : provenance.paths) checksums.push_back(checksum(path));
    settings.update(describe_read_options(provenance.read_options));
    return {{"source", provenance.paths},
            {"checksums", checksums},
            {"unit_ids", spikes.ids},
            {"settings", settings},
            {"read", describe_reading(recording, spikes)}};
}

FitReport describe_score(const Fit& fit, const BinnedSpikes& spikes) {
    FitReport units = FitReport::array();
    int passed = 0;
    for (const UnitFit& unit : fit.units) {
        const Goodness& goodness = unit.goodness;
        passed += goodness.ks && goodness.ks->passed();
        units.push_back({{"id", unit.id},
                         {"spikes", goodness.spikes},
                         {"rate_hz", static_cast<double>(goodness.spikes) / spikes.scored_s()},
                         {"log_likelihood", finite_or_null(goodness.log_likelihood)},
                         {"bits_per_spike", finite_or_null(goodness.bits_per_spike)},
                         {"ks", goodness.ks ? describe_ks(*goodness.ks) : FitReport()}});
    }
    return {{"log_likelihood", finite_or_null(fit.log_likelihood())},
            {"bits_per_spike", finite_or_null(fit.bits_per_spike())},
            {"ks_passed", passed},
            {"units", units}};
}

FitReport describe_fit(const Fit& fit, const BinnedSpikes& spikes) {
    FitReport report{{"held_out_bits_per_spike", nullptr}};
    if (const auto& score = fit.held_out) {
        report["held_out_bits_per_spike"] = finite_or_null(score->bits_per_spike);
        report["held_out"] = {{"standard_error_bits", finite_or_null(score->standard_error_bits)},
                              {"duration_s", score->duration_s},
                              {"spikes", score->spikes},
                              {"whole_trials", score->whole_trials}};
    }
    double penalties = 0;
    for (const UnitFit& unit : fit.units) penalties += unit.penalty_nats;
    report["converged"] = fit.converged();
    report["penalised_log_likelihood"] = finite_or_null(fit.log_likelihood() - penalties);
    report.update(describe_score(fit, spikes));
    for (std::size_t n = 0; n < fit.units.size(); ++n) {
        const UnitFit& unit = fit.units[n];
        FitReport& entry = report["units"][n];
        entry["converged"] = unit.converged;
        entry["iterations"] = unit.iterations;
        entry["penalised_log_likelihood"] =
            finite_or_null(unit.goodness.log_likelihood - unit.penalty_nats);
        if (fit.held_out)
            entry["held_out_bits_per_spike"] = finite_or_null(fit.held_out->unit_bits_per_spike[n]);
        if (unit.ridges) entry["ridge"] = describe_ridges(*unit.ridges);
    }
    return report;
}

FitReport describe_candidates(const std::vector<Candidate>& candidates) {
    FitReport list = FitReport::array();
    for (const Candidate& candidate : candidates) {
        list.push_back({{"nonlinearity", to_yaml(candidate.nonlinearity())},
                        {"validation_bits_per_spike", finite_or_null(candidate.bits_per_spike)}});
        if (const auto& lasting = candidate.lasting_bits_per_spike) {
            list.back()["lasting_bits_per_spike"] = finite_or_null(lasting);
        }
    }
    return list;
}

FitReport describe_stabilising(const StableFit& stable, const BinnedSpikes& spikes,
                               double horizon_s) {
    const Fit& before = stable.plain;
    FitReport earlier = describe_fit(before, spikes);
    earlier["stability"] = stable.before ? describe_evidence(*stable.before) : FitReport();
    constexpr std::array grounds{"proved", "measured", "estimated"};
    const bool changed = stable.constrained || stable.rates_matched;
    FitReport report{
        {"horizon_s", horizon_s},
        {"grounds",
         stable.after ? grounds.at(static_cast<std::size_t>(stable.after->grounds)) : "none"},
        {"changed", changed},
        {"constrained", stable.constrained},
        {"rates_matched", stable.rates_matched},
        {"rate_ratios", list_to_four_decimals(stable.rate_ratios)},
        {"log_likelihood_given_up", before.log_likelihood() - stable.fit.log_likelihood()},
        {"bits_kept", before.bits_per_spike() > 0
                          ? std::max(stable.fit.bits_per_spike(), 0.) / before.bits_per_spike()
                          : 1},
        {"held_out_bits_kept", nullptr},
        {"confirmation", stable.after ? describe_evidence(*stable.after) : FitReport()},
        {"before", earlier}};
    if (before.held_out && stable.fit.held_out && shows_gain(*before.held_out)) {
        report["held_out_bits_kept"] =
            std::max(stable.fit.held_out->bits_per_spike, 0.) / before.held_out->bits_per_spike;
    }
    return report;
}

FitReport describe_behaviour(const BinnedSpikes& recorded, const FreeRun& run) {
    std::vector<int> edges_ms{0};
    for (int octave = 1; octave < Behaviour::octaves; ++octave) edges_ms.push_back(1 << octave);
    const Behaviour seen(recorded);
    FitReport report{{"simulated_s", run.spikes.scored_s()},
                     {"divergence_time_s", finite_or_null(run.divergence_time_s)},
                     {"interval_edges_ms", edges_ms},
                     {"recorded", describe_statistics(seen)},
                     {"simulated", nullptr}};
    if (run.spikes.scored.empty()) return report;
    const Behaviour made(run.spikes);
    report["simulated"] = describe_statistics(made);
    report["correlation_agreement"] =
        to_four_decimals(pearson_correlation(seen.correlation, made.correlation));
    return report;
}

std::vector<std::string> score_notes(const Fit& fit) {
    std::vector<std::string> notes;
    list_units(
        fit, "Units with a spike where the model's rate is 0, so that their likelihood is 0",
        [&](int n) { return fit.units[n].goodness.impossible_spikes > 0; }, notes);
    return notes;
}

std::vector<std::string> fit_notes(const Fit& fit, std::optional<double> ridge) {
    std::vector<std::string> notes = score_notes(fit);
    list_units(
        fit, "Units with no usable spike, which are all but silent in the model",
        [&](int n) { return fit.units[n].goodness.spikes == 0; }, notes);
    list_units(
        fit, "Units whose fit did not converge; a larger --ridge usually helps",
        [&](int n) { return !fit.units[n].converged; }, notes);
    const auto size = std::ssize(fit.model.coupling) / fit.model.neurons();
    const auto has_unbounded = [&](int n) {
        const auto row = fit.model.coupling.begin() + n * size;
        return std::any_of(row, row + size,
                           [](double j) { return std::abs(j) > unbounded_coupling; });
    };
    if (ridge == 0) {
        list_units(fit,
                   "Units with very large couplings, which the data may not bound without --ridge",
                   has_unbounded, notes);
    }
    if (fit.model.form.nonlinearity.power < 1) {
        notes.emplace_back(
            "With a power below 1 the likelihood can have several peaks, and the fit found one.");
    }
    if (const auto note = fit.held_out ? held_out_note(*fit.held_out, ridge) : std::nullopt) {
        notes.push_back(*note);
    }
    return notes;
}

}  // namespace hawkesweep

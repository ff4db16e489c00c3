#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/sheet.hpp"
#include "io/text.hpp"
#include "model/form_keys.hpp"
#include "model/nonlinearity.hpp"
#include "reports/check_report.hpp"
#include "slurm/shell.hpp"

namespace hawkesweep {
namespace {

std::string count_of(std::size_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string rate_text(double rate_hz) {
    return rate_hz < 999 ? fmt::format("{:.3g}", rate_hz) : fmt::format("{:.0f}", rate_hz);
}

std::string rates_text(const std::vector<double>& rates_hz) {
    if (rates_hz.size() == 1) return rate_text(rates_hz[0]);
    if (rates_hz.size() > 3) {
        const double sum_hz = std::accumulate(rates_hz.begin(), rates_hz.end(), 0.0);
        return fmt::format("(mean {}, top {})", rate_text(sum_hz / std::ssize(rates_hz)),
                           rate_text(*std::max_element(rates_hz.begin(), rates_hz.end())));
    }
    std::vector<std::string> words(rates_hz.size());
    std::transform(rates_hz.begin(), rates_hz.end(), words.begin(), rate_text);
    return fmt::format("({})", fmt::join(words, ", "));
}

std::string neuron_name(const CheckReport& report, int neuron) {
    if (report.model.neurons() == 1) return "the neuron";
    if (report.units.ids.empty()) return fmt::format("neuron {}", neuron);
    return "unit " + on_one_line(report.units.ids[neuron]);
}

std::string heading_text(const CheckReport& report, const std::string& name) {
    const ModelForm& form = report.model.form;
    std::string text =
        fmt::format("{}: {}, {:g} ms bins, {:g} ms of history", name,
                    count_of(report.model.neurons(), "neuron"), form.dt_ms, form.history_ms);
    if (!is_exp(form.nonlinearity)) text += ", " + to_yaml(form.nonlinearity);
    if (form.counts == Counts::poisson) text += ", Poisson counts";
    if (const auto& input = report.model.input) {
        text += ", an input of " + readable_duration(input->frames() * input->frame_ms / 1000);
    }
    if (!report.has_dead_time) return text + '\n';
    return text + fmt::format(
                      "\nIts filters allow no interval under {:g} ms, which is taken as its "
                      "refractory period.\n",
                      form.refractory_ms);
}

std::string neurons_table(const CheckReport& report) {
    const auto& [ids, recorded_hz] = report.units;
    std::size_t width = 6;
    for (const std::string& id : ids) width = std::max(width, id.size());
    constexpr std::string_view row = "{:<{}} {:>14} {:>14} {:>14}{}\n";
    std::string text = fmt::format(
        row, ids.empty() ? "Neuron" : "Unit", width,
        recorded_hz.empty() ? "Calm (/s)" : "Recorded (/s)", "Simulated (/s)",
        fmt::format("Top {:.2g} s (/s)", report.simulation.excursions[0].stretch_s), "");
    for (int i = 0; i < report.model.neurons(); ++i) {
        const NeuronVerdict& neuron = report.assessment.neurons[i];
        std::string remark = "  " + std::string(to_string(neuron.verdict));
        std::ranges::replace(remark, '_', ' ');
        text += fmt::format(row, ids.empty() ? std::to_string(i) : on_one_line(ids[i]), width,
                            rate_text(recorded_hz.empty() ? neuron.calm_hz : recorded_hz[i]),
                            rate_text(neuron.simulated_hz), rate_text(neuron.held_hz),
                            neuron.verdict == Verdict::stays_calm ? "" : remark);
    }
    return text;
}

/// The fastest of the neurons that have the model's verdict.
int culprit(const Assessment& assessment) {
    const auto rank = [](const NeuronVerdict& neuron) {
        return std::pair(neuron.verdict, neuron.held_hz);
    };
    return std::ranges::max_element(assessment.neurons, {}, rank) - assessment.neurons.begin();
}

std::string saturation_text(const CheckReport& report, const std::string& runs) {
    const int neuron = culprit(report.assessment);
    const bool counts = report.model.form.counts == Counts::poisson;
    return fmt::format(
        "The model is saturated: {} comes so near the limit of {:g} spikes/s without feedback\n"
        "that the limit says nothing. {} of {} passed it, which is no runaway.\n{}\n",
        neuron_name(report, neuron), *report.settings.limit_hz,
        report.simulation.divergence_times_s().size(), runs,
        counts ? "Raise --limit-hz to judge it."
               : "To judge it, use narrower bins or `counts: poisson`, or raise --limit-hz.");
}

std::string verdict_text(const CheckReport& report) {
    const Simulation& simulation = report.simulation;
    const std::vector<double> times_s = simulation.divergence_times_s();
    const std::string runs =
        fmt::format("{} of {:g} s", count_of(simulation.realizations.size(), "realization"),
                    report.settings.duration_s);
    switch (report.assessment.verdict) {
        case Verdict::runs_away:
            return fmt::format(
                "The model runs away: {} of {} passed {:g} spikes/s.\n"
                "The first did so after {}; on average it takes about {}.\n",
                times_s.size(), runs, *report.settings.limit_hz, readable_duration(times_s.front()),
                readable_duration(simulation.simulated_s() / std::ssize(times_s)));
        case Verdict::locks_high: {
            const int neuron = culprit(report.assessment);
            return fmt::format(
                "The model locks high in {} of {}: {} held {} spikes/s,\n"
                "far above its calm rate, though under the limit of {:g}.\n",
                report.assessment.realizations_locked, runs, neuron_name(report, neuron),
                rate_text(report.assessment.neurons[neuron].held_hz), *report.settings.limit_hz);
        }
        case Verdict::saturated:
            return saturation_text(report, runs);
        default:
            return fmt::format(
                "The model stays calm: it did not run away in {}, nor lock high.\n"
                "If it ever does, that takes over {} on average (95% confidence).\n",
                runs, readable_duration(simulation.simulated_s() / -std::log(0.05)));
    }
}

std::string agreement_text(const std::vector<Prediction>& predictions, bool diverged) {
    std::string text;
    for (const bool agree : {true, false}) {
        std::vector<std::string> methods;
        for (const Prediction& prediction : predictions) {
            if ((prediction.diverges == diverged) == agree) methods.push_back(prediction.method);
        }
        if (methods.size() == predictions.size()) {
            return agree ? "Every method agrees with the simulation.\n"
                         : "No method agrees with the simulation.\n";
        }
        text += fmt::format("{}: {}.\n", agree ? "These methods agree" : "These disagree",
                            fmt::join(methods, ", "));
    }
    return text;
}

std::string dynamics_text(const Prediction& prediction) {
    constexpr std::size_t most_shown = 3;
    std::vector<std::string> stable;
    for (const FixedPoint& point : prediction.fixed_points) {
        if (point.stable) stable.push_back(rates_text(point.rates_hz));
    }
    const std::size_t unstable = prediction.fixed_points.size() - stable.size();
    if (stable.size() > most_shown) {
        const std::string omitted = fmt::format("{} more", stable.size() - 2);
        stable = {stable.front(), omitted, stable.back()};
    }
    std::string text = stable.empty() ? "none" : fmt::format("{}", fmt::join(stable, ", "));
    if (unstable > 0) text += fmt::format("; {} unstable", unstable);
    std::vector<int> periods;
    for (const Orbit& orbit : prediction.orbits) {
        if (std::count(periods.begin(), periods.end(), orbit.period) > 0) continue;
        periods.push_back(orbit.period);
        text += orbit.period > 0 ? fmt::format("; orbit of period {}", orbit.period)
                                 : "; aperiodic orbit";
    }
    return text;
}

/// The methods speak of the limit, and a saturated model passes that without running away.
std::string methods_table(const std::vector<Prediction>& predictions, bool saturated) {
    const std::string_view above = saturated ? "over limit" : "runaway";
    const std::string_view below = saturated ? "under limit" : "no runaway";
    constexpr std::string_view row = "{:<14}{:<12}{:<11}{}\n";
    std::string text =
        fmt::format(row, "Method", "Predicts", "Regime", "Stable fixed points (spikes/s)");
    for (const Prediction& prediction : predictions) {
        text += fmt::format(row, prediction.method, prediction.diverges ? above : below,
                            to_string(prediction.regime), dynamics_text(prediction));
    }
    if (!saturated && std::ranges::count(predictions, Regime::fragile, &Prediction::regime) > 0) {
        text += "\nFragile: both a normal and a runaway state exist, so chance decides when.\n";
    }
    return text;
}

/// ESCAPE times the limit alone, so a high state under it must not pass unnamed.
std::string lock_state_text(const CheckReport& report, const Predictions& predictions) {
    const auto own = std::ranges::find(predictions.methods, "ESCAPE", &Prediction::method);
    if (own == predictions.methods.end()) return "";
    for (const FixedPoint& point : own->fixed_points) {
        if (!point.stable || std::ranges::max(point.rates_hz) > *report.settings.limit_hz) continue;
        for (int i = 0; i < report.model.neurons(); ++i) {
            if (point.rates_hz[i] <= report.assessment.neurons[i].lock_hz) continue;
            return fmt::format(
                "Under the limit there is a stable state with {} at {} spikes/s.\n"
                "`hawkesweep lifetime` with --limit-hz {:.0f} tells how soon it gets there.\n",
                neuron_name(report, i), rate_text(point.rates_hz[i]),
                std::ceil(point.rates_hz[i] / 2));
        }
    }
    return "";
}

std::string no_escape_text(const CheckReport& report, const Predictions& predictions) {
    const bool may_say_never = report.assessment.verdict == Verdict::stays_calm &&
                               !report.at_peak && lock_state_text(report, predictions).empty();
    return may_say_never ? "ESCAPE finds no runaway state, so it expects no runaway, ever.\n"
                         : "ESCAPE finds no runaway state.\n";
}

std::string escape_text(const CheckReport& report, const Predictions& predictions) {
    if (!predictions.escape) return "";
    const theory::Escape& escape = *predictions.escape;
    if (!escape.burst) return no_escape_text(report, predictions);
    const theory::Burst& burst = *escape.burst;
    const double log_time_s = escape.log_mean_time_s();
    const std::string time = log_time_s < 60
                                 ? readable_duration(std::exp(log_time_s))
                                 : fmt::format("1e+{:.0f} s", log_time_s / std::log(10));
    std::string text = fmt::format("ESCAPE expects a runaway after {} on average.\n", time);
    if (predictions.escape_contradicted) {
        text += "The simulation contradicts that time; `hawkesweep lifetime` measures it.\n";
    } else if (!escape.converged) {
        text +=
            "Its search did not converge, so the runaway may come sooner; `hawkesweep lifetime` "
            "measures it.\n";
    }
    if (burst.action < 0.1) return text + "It takes no burst: the rates climb by themselves.\n";
    const auto name = [&](int neuron) { return neuron_name(report, neuron); };
    return text + fmt::format(
                      "Its likeliest start: {} fires about {:.0f} spikes in {}, against a usual "
                      "{:.3g}.\nFrom there {} goes on to pass the limit.\n",
                      name(burst.leader), burst.spikes, readable_duration(burst.duration_s),
                      burst.usual_spikes,
                      burst.leader == burst.runaway_neuron ? "it" : name(burst.runaway_neuron));
}

std::string predictions_text(const CheckReport& report, const Predictions& predictions,
                             std::string_view which_drive) {
    std::string text = "\n";
    if (report.at_peak) {
        text += fmt::format("With the input's drive held at its {} of {}:\n", which_drive,
                            rates_text(predictions.drive));
    }
    const Verdict verdict = report.assessment.verdict;
    if (verdict == Verdict::saturated) return text + methods_table(predictions.methods, true);
    text += escape_text(report, predictions) + lock_state_text(report, predictions);
    // No method foresees a lock, so there is nothing to agree with.
    if (verdict != Verdict::locks_high) {
        text += agreement_text(predictions.methods, verdict == Verdict::runs_away);
    }
    return text + '\n' + methods_table(predictions.methods, false);
}

/// The option that a key of a fit's settings stands for.
void add_option(const std::string& key, const YamlField& value, std::vector<std::string>& words) {
    std::string flag = "--" + key;
    std::ranges::replace(flag, '_', '-');
    std::vector<std::string> entries;
    for (const YamlField& entry : value.is_list() ? value.list() : std::vector{value}) {
        entries.push_back(entry.text());
    }
    const std::string text = fmt::format("{}", fmt::join(entries, ","));
    if (text == "false") return;
    words.push_back(text == "true" ? flag : flag + '=' + text);
}

std::vector<std::string> refit_arguments(const YamlField& fit, const ModelUnits& units) {
    std::vector<std::string> words;
    for (const YamlField& source : fit.at("source").list()) {
        words.push_back((source.text().starts_with('-') ? "./" : "") + source.text());
    }
    const YamlField settings = fit.at("settings");
    for (const std::string& key : settings.keys()) {
        const bool chosen_anew =
            key.find("ridge") != std::string::npos || key == "nonlinearity" || key == "stable";
        if (!chosen_anew) add_option(key, settings.at(key), words);
    }
    const auto units_read = entry_of(fit.find("read"), "units");
    const bool has_all =
        units_read && units_read->number() == static_cast<double>(units.ids.size());
    if (!has_all && !settings.find("units") && !units.ids.empty()) {
        words.push_back(fmt::format("--units={}", fmt::join(units.ids, ",")));
    }
    return words;
}

}  // namespace

std::string to_text(const CheckReport& report, const std::string& name) {
    std::string text =
        heading_text(report, name) + '\n' + neurons_table(report) + '\n' + verdict_text(report);
    if (report.at_mean.methods.empty()) return text;
    text += predictions_text(report, report.at_mean, "mean");
    return report.at_peak ? text + predictions_text(report, *report.at_peak, "peak") : text;
}

std::string advice_text(const CheckReport& report, const YamlField& model_file) {
    const auto fit = model_file.find("fit");
    if (!fit || report.assessment.verdict < Verdict::locks_high) return "";
    std::string command = "hawkesweep fit";
    try {
        for (const std::string& word : refit_arguments(*fit, report.units)) {
            command += ' ' + shell_word(on_one_line(word));
        }
    } catch (const InputError&) {
        return "";  // the block is not the one that `fit` writes
    }
    return fmt::format(
        "\nFor a model of the same spikes that lasts:\n"
        "  {} --nonlinearity auto --stable -o stable.yaml\n",
        command);
}

}  // namespace hawkesweep

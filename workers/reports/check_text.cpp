#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/text.hpp"
#include "reports/check_report.hpp"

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

std::string simulation_text(const CheckReport& report) {
    const std::vector<double> times_s = report.divergence_times_s();
    const std::string runs =
        fmt::format("{} of {:g} s", count_of(report.realizations.size(), "realization"),
                    report.settings.duration_s);
    if (times_s.empty()) {
        const double bound_s = report.simulated_s() / -std::log(0.05);
        return fmt::format(
            "The model did not run away in {}.\n"
            "If it ever does, that takes over {} on average (95% confidence).\n"
            "Mean rate: {} spikes/s.\n",
            runs, readable_duration(bound_s), rates_text(report.mean_rates_hz()));
    }
    return fmt::format(
        "The model runs away: {} of {} passed {:g} spikes/s.\n"
        "The first did so after {}; on average it takes about {}.\n"
        "Mean rate up to then: {} spikes/s.\n",
        times_s.size(), runs, *report.settings.limit_hz, readable_duration(times_s.front()),
        readable_duration(report.simulated_s() / std::ssize(times_s)),
        rates_text(report.mean_rates_hz()));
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

std::string methods_table(const std::vector<Prediction>& predictions) {
    constexpr std::string_view row = "{:<14}{:<12}{:<11}{}\n";
    std::string text =
        fmt::format(row, "Method", "Predicts", "Regime", "Stable fixed points (spikes/s)");
    for (const Prediction& prediction : predictions) {
        text += fmt::format(row, prediction.method, prediction.diverges ? "runaway" : "no runaway",
                            to_string(prediction.regime), dynamics_text(prediction));
    }
    if (std::any_of(predictions.begin(), predictions.end(),
                    [](const Prediction& each) { return each.regime == Regime::fragile; })) {
        text += "\nFragile: both a normal and a runaway state exist, so chance decides when.\n";
    }
    return text;
}

std::string escape_text(const theory::Escape& escape, int neurons) {
    if (!escape.burst) return "ESCAPE finds no runaway state, so it expects no runaway, ever.\n";
    const theory::Burst& burst = *escape.burst;
    const double log_time_s = escape.log_mean_time_s();
    const std::string time = log_time_s < 60
                                 ? readable_duration(std::exp(log_time_s))
                                 : fmt::format("1e+{:.0f} s", log_time_s / std::log(10));
    const std::string text = fmt::format("ESCAPE expects a runaway after {} on average.\n", time);
    if (burst.action < 0.1) return text + "It takes no burst: the rates climb by themselves.\n";
    const auto name = [&](int neuron) {
        return neurons == 1 ? "the neuron" : fmt::format("neuron {}", neuron);
    };
    return text + fmt::format(
                      "Its likeliest start: {} fires about {:.0f} spikes in {}, against a usual "
                      "{:.3g}.\nFrom there {} climbs past the limit unaided.\n",
                      name(burst.leader), burst.spikes, readable_duration(burst.duration_s),
                      burst.usual_spikes,
                      burst.leader == burst.runaway_neuron ? "it" : name(burst.runaway_neuron));
}

}  // namespace

std::string to_text(const CheckReport& report) {
    const ModelForm& form = report.model.form;
    std::string text = fmt::format("{}: {}, {:g} ms bins, {:g} ms of history\n\n{}", report.name,
                                   count_of(report.model.neurons(), "neuron"), form.dt_ms,
                                   form.history_ms, simulation_text(report));
    if (report.predictions.empty()) return text;
    if (report.escape) text += '\n' + escape_text(*report.escape, report.model.neurons());
    return text + '\n' + agreement_text(report.predictions, !report.divergence_times_s().empty()) +
           '\n' + methods_table(report.predictions);
}

}  // namespace hawkesweep

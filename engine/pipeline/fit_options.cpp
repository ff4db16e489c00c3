#include "pipeline/fit_options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/threads.hpp"
#include "io/number_table.hpp"
#include "io/text.hpp"
#include "model/basis.hpp"
#include "model/form_keys.hpp"
#include "stabilise/stable_fit.hpp"

namespace hawkesweep {
namespace {

/// The default ten Erlang functions. Past the history that they were made for, more follow, each
/// with its peak later than the last by a fixed ratio.
ErlangBasis spanning_basis(const ModelForm& form) {
    constexpr double peak_ratio = 1.4;
    constexpr double order = 7;  // the narrowest that runs as a recursion
    if (!(form.history_ms > ModelForm{}.history_ms &&
          form.history_ms <= limits::lags * limits::max_dt_ms))
        return {};
    ErlangBasis basis = resolved({}, form.refractory_ms);
    while (peak_ratio * basis.order.back() / basis.rate_per_ms.back() < form.history_ms) {
        basis.rate_per_ms.push_back(basis.rate_per_ms.back() / basis.order.back() * order /
                                    peak_ratio);
        basis.order.push_back(order);
        basis.shift_ms.push_back(form.refractory_ms);
    }
    return basis;
}

void require_positive_option(const char* option, std::optional<double> value) {
    if (value && !(*value > 0)) throw InputError(fmt::format("{} must be positive", option));
}

void require_with(const char* option, bool given, const char* needed, bool present) {
    if (given && !present) throw InputError(fmt::format("{} needs {}", option, needed));
}

std::string one_of(const char* option, const std::string& word,
                   const std::vector<std::string>& known) {
    if (std::ranges::count(known, word) > 0) return word;
    throw InputError(
        fmt::format("{}: unknown value {}{}", option, in_quotes(word), suggestion(word, known)));
}

}  // namespace

std::optional<double> ridge_from(const std::string& option) {
    if (option == "auto") return {};
    char* end = nullptr;
    const double ridge = std::strtod(option.c_str(), &end);
    if (!option.empty() && *end == 0) return ridge;
    throw InputError("--ridge: expected auto or a number, got " + in_quotes(option));
}

int threads_from(std::optional<int> option) {
    if (option && *option < 1) throw InputError("--threads must be at least 1");
    return option.value_or(available_cores());
}

void validate(const FitOptions& options) {
    // Binned data has other defaults, so without a width of their own the times are checked later.
    FitOptions known = options;
    if (!options.dt_ms) known.refractory_ms = known.history_ms = std::nullopt;
    validate_fit(
        {.form = form_of(known, {}), .ridge = options.ridge, .cross_ridge = options.cross_ridge},
        1);
    threads_from(options.threads);
    if (options.min_spikes < 0) throw InputError("--min-spikes cannot be negative");
    require_positive_option("--max-duration-s", options.max_duration_s);
    require_positive_option("--input-history-ms", options.input_history_ms);
    const bool input = options.input.has_value();
    require_with("--input-history-ms", options.input_history_ms.has_value(), "--input", input);
    require_with("--input-frame-ms", options.input_frame_ms.has_value(), "--input", input);
    require_with("--input-clock", options.input_clock.has_value(), "--input", input);
    if (input && options.trial_baseline_ms) {
        throw InputError(
            "a model has one input, so give --input or --trial-baseline-ms; for both, add a signal "
            "that is 1 at each trial's event");
    }
    require_with("--horizon-s", options.horizon_s.has_value(), "--stable", options.stable);
    require_with("--limit-hz", options.limit_hz.has_value(), "--stable", options.stable);
    if (options.horizon_s && !(*options.horizon_s >= StableSettings::least_horizon_s &&
                               *options.horizon_s <= StableSettings::longest_horizon_s)) {
        throw InputError(fmt::format("--horizon-s must be from {:g} to {:g}",
                                     StableSettings::least_horizon_s,
                                     StableSettings::longest_horizon_s));
    }
}

ModelForm form_of(const FitOptions& options, std::optional<double> bin_width_ms) {
    ModelForm form;
    form.dt_ms = options.dt_ms.value_or(bin_width_ms.value_or(form.dt_ms));
    form.history_ms = options.history_ms.value_or(std::max(form.history_ms, form.dt_ms));
    const bool poisson =
        options.counts ? one_of("--counts", *options.counts, {"binary", "poisson"}) == "poisson"
                       : bin_width_ms && options.refractory_ms.value_or(0) == 0;
    if (poisson) form.counts = Counts::poisson;
    const double whole_bins_ms = std::ceil(form.refractory_ms / form.dt_ms - 1e-9) * form.dt_ms;
    if (std::abs(whole_bins_ms - form.refractory_ms) > 1e-9) form.refractory_ms = whole_bins_ms;
    form.refractory_ms = options.refractory_ms.value_or(poisson ? 0 : form.refractory_ms);

    const bool is_map = options.basis.find(':') != std::string::npos;
    form.basis = options.basis == "erlang"
                     ? spanning_basis(form)
                     : read_basis(YamlField::parse(
                           is_map ? options.basis : "kind: " + options.basis, "--basis"));
    if (!options.chooses_nonlinearity()) {
        form.nonlinearity = read_nonlinearity(YamlField::parse(
            options.nonlinearity.find(':') != std::string::npos ? options.nonlinearity
                                                                : "kind: " + options.nonlinearity,
            "--nonlinearity"));
    }
    return form;
}

void require_compatible_bins(const Recording& recording, const ModelForm& form) {
    if (!recording.bin_width_ms) return;
    const double multiple = form.dt_ms / *recording.bin_width_ms;
    if (multiple > 0.5 && std::abs(multiple - std::round(multiple)) < 1e-6) return;
    throw InputError(
        fmt::format("the spikes are counts in bins of {:g} ms, so the model's dt_ms must be that "
                    "or a whole multiple of it, not {:g}",
                    *recording.bin_width_ms, form.dt_ms));
}

InputClock input_clock_of(const std::optional<std::string>& name, const Recording& recording) {
    const bool trial = name ? one_of("--input-clock", *name, {"recording", "trial"}) == "trial"
                            : recording.trials_laid_out;
    if (trial && recording.intervals.empty()) {
        throw InputError(
            "the input counts from each trial's event, so it needs trials; give --intervals or "
            "--trial-window-s, or --input-clock recording");
    }
    if (!trial && recording.trials_laid_out) {
        throw InputError(
            "each trial has its own clock, so the input must count from a trial's event too "
            "(--input-clock trial)");
    }
    return trial ? InputClock::trial : InputClock::recording;
}

std::optional<Covariates> covariates_of(const FitOptions& options, const Recording& recording,
                                        const BinnedSpikes& spikes,
                                        std::vector<std::string>& notes) {
    if (options.trial_baseline_ms) return trial_baseline(spikes, *options.trial_baseline_ms);
    if (!options.input) return {};
    const double history_ms =
        options.input_history_ms.value_or(spikes.grid.lags * spikes.grid.dt_s * 1e3);
    return frame_signals(*options.input, spikes, input_clock_of(options.input_clock, recording),
                         history_ms, options.input_frame_ms, notes);
}

SampledSignals read_signals(const std::filesystem::path& path) {
    const NumberTable table = read_number_table(path);
    SampledSignals signals{.source = path.string()};
    if (table.columns < 2) {
        throw InputError(signals.source + ": expected a column of times, and one for each signal");
    }
    const auto named = std::ranges::find(table.header, tables::Role::time, &tables::Heading::role);
    const std::size_t time_column = named == table.header.end() ? 0 : named - table.header.begin();
    const tables::TimeUnit unit =
        table.header.empty() ? tables::seconds
                             : table.header[time_column].time_unit.value_or(tables::seconds);
    const double per_second = std::pow(10., unit.decimals);
    for (std::size_t row = 0; row < table.rows; ++row) {
        signals.times_s.push_back(table.at(row, time_column) / per_second);
        for (std::size_t column = 0; column < table.columns; ++column) {
            if (column != time_column) signals.values.push_back(table.at(row, column));
        }
    }
    return signals;
}

}  // namespace hawkesweep

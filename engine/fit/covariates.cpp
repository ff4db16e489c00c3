#include "fit/covariates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/limits.hpp"

namespace hawkesweep {
namespace {

/// Of a unit's input filters. Their covariance is a full matrix.
constexpr int max_input_coefficients = 2000;

/// A sample this near to the edge of a frame, as a share of the frame, lies on it.
constexpr double edge_tolerance = 0.02;

void validate_signals(const SampledSignals& signals) {
    const auto& [times_s, values, source] = signals;
    if (times_s.size() < 2 || values.empty() || values.size() % times_s.size() != 0) {
        throw InputError(source + ": expected two or more times, each with one or more signals");
    }
    const auto finite = [](double value) { return std::isfinite(value); };
    if (!std::ranges::all_of(times_s, finite) || !std::ranges::all_of(values, finite)) {
        throw InputError(source + ": expected finite numbers");
    }
    if (const auto fall = std::ranges::adjacent_find(times_s, std::greater_equal{});
        fall != times_s.end()) {
        throw InputError(fmt::format("{}: expected rising times, but {:g} s follows {:g} s", source,
                                     fall[1], fall[0]));
    }
}

double median_spacing_s(const std::vector<double>& times_s) {
    std::vector<double> gaps(times_s.size());
    std::adjacent_difference(times_s.begin(), times_s.end(), gaps.begin());
    const auto middle = gaps.begin() + std::ssize(gaps) / 2;
    std::nth_element(gaps.begin() + 1, middle, gaps.end());
    return *middle;
}

/// Zeros. Throws InputError if it is too large.
Input blank_input(double frame_ms, double frames, int signals, double lags, const char* cure) {
    if (signals * lags > max_input_coefficients) {
        throw InputError(
            fmt::format("a fit takes at most {} input coefficients for each unit, not {} x {:g} "
                        "lags of {:g} ms; {}",
                        max_input_coefficients, signals, lags, frame_ms, cure));
    }
    if (frames * signals > limits::input_values) {
        throw InputError(
            fmt::format("the input has {:g} frames of {:g} ms, past the limit of {} "
                        "numbers; check its time unit, or fit a part",
                        frames, frame_ms, limits::input_values));
    }
    return {frame_ms, signals, static_cast<int>(lags),
            std::vector<double>(static_cast<std::size_t>(frames) * signals)};
}

void require_whole_bins(double frame_ms, const LagGrid& grid, const char* option) {
    const double bins = frame_ms / 1e3 / grid.dt_s;
    if (bins > 0.5 && bins < 1e12 && std::abs(bins - std::round(bins)) < 1e-6) return;
    throw InputError(fmt::format("{}: expected a whole number of {:g} ms bins, got {} ms", option,
                                 grid.dt_s * 1e3, frame_ms));
}

}  // namespace

Interval scored_span(const BinnedSpikes& spikes, InputClock clock) {
    Interval span{HUGE_VAL, -HUGE_VAL};
    for (const Stretch& stretch : spikes.stretches) {
        const double start_s = start_on(clock, stretch);
        const int bins = stretch.bins.end - stretch.bins.begin;
        span.start_s = std::min(span.start_s, start_s + spikes.grid.lags * spikes.grid.dt_s);
        span.stop_s = std::max(span.stop_s, start_s + bins * spikes.grid.dt_s);
    }
    return span;
}

Covariates frame_signals(const SampledSignals& signals, const BinnedSpikes& spikes,
                         InputClock clock, double history_ms, std::optional<double> frame_ms,
                         std::vector<std::string>& notes) {
    validate_signals(signals);
    const std::vector<double>& times_s = signals.times_s;
    const int count = static_cast<int>(signals.values.size() / times_s.size());
    const double spacing_s = median_spacing_s(times_s);
    const double dt_ms = spikes.grid.dt_s * 1e3;
    if (frame_ms) require_whole_bins(*frame_ms, spikes.grid, "--input-frame-ms");
    const double bins = std::floor(spacing_s / spikes.grid.dt_s * (1 + edge_tolerance));
    const double width_ms = frame_ms.value_or(std::max(bins, 1.) * dt_ms);
    const double frame_s = width_ms / 1e3;

    const Interval needed = scored_span(spikes, clock);
    const double stop_s = times_s.back() + spacing_s;
    const double slack_s = std::max(spacing_s, frame_s);
    if (times_s.front() > needed.start_s + slack_s || stop_s < needed.stop_s - slack_s) {
        throw InputError(fmt::format(
            "{} runs from {:.10g} s to {:.10g} s, but the spikes need it from {:.10g} s to {:.10g} "
            "s{}; check its time unit, take a part of the spikes (--intervals), or say that its "
            "times count from {}",
            signals.source, times_s.front(), stop_s, needed.start_s, needed.stop_s,
            clock == InputClock::trial ? " of each trial" : "",
            clock == InputClock::trial ? "the recording's start (--input-clock recording)"
                                       : "each trial's event (--input-clock trial)"));
    }

    const double first =
        std::floor(std::min(times_s.front(), needed.start_s) / frame_s + edge_tolerance);
    const double end = std::ceil(std::max(stop_s, needed.stop_s) / frame_s - edge_tolerance);
    const double frames = std::max(end - first, 1.);
    Input input =
        blank_input(width_ms, frames, count, std::max(std::ceil(history_ms / width_ms - 1e-9), 1.),
                    "shorten --input-history-ms, or widen --input-frame-ms");

    // Where each row starts to hold, in frames from the first.
    std::vector<double> edges;
    bool on_edges = true;
    for (const double time_s : times_s) {
        const double place = time_s / frame_s - first;
        const bool on_edge = std::abs(place - std::round(place)) <
                             edge_tolerance * std::min(spacing_s / frame_s, 1.);
        edges.push_back(std::min(on_edge ? std::round(place) : place, frames));
        on_edges = on_edges && on_edge;
    }
    edges.front() = 0;
    edges.push_back(frames);
    // The input repeats, so frame n is kept at n modulo their number, whatever the first time is.
    const auto turn = static_cast<std::int64_t>(first - frames * std::floor(first / frames));
    for (std::size_t row = 0; row < times_s.size(); ++row) {
        for (auto frame = static_cast<std::int64_t>(edges[row]); frame < edges[row + 1]; ++frame) {
            const double share =
                std::min(edges[row + 1], frame + 1.) - std::max(edges[row], 1. * frame);
            double* const sums = &input.values[(frame + turn) % input.frames() * count];
            for (int s = 0; s < count; ++s) sums[s] += share * signals.values[row * count + s];
        }
    }
    if (!on_edges) {
        notes.push_back(fmt::format(
            "The input's samples, about {:g} ms apart, were averaged within frames of {:g} ms.",
            spacing_s * 1e3, width_ms));
    }
    const auto largest = std::ranges::max(input.values, {}, [](double v) { return std::abs(v); });
    if (std::abs(largest) > limits::magnitude) {
        throw InputError(
            fmt::format("{0}: expected values from -{1:g} to {1:g}, got {2:g}; rescale it",
                        signals.source, limits::magnitude, largest));
    }
    return {std::move(input), clock};
}

Covariates trial_baseline(const BinnedSpikes& spikes, double frame_ms) {
    require_whole_bins(frame_ms, spikes.grid, "--trial-baseline-ms");
    if (spikes.stretches.size() < 2) {
        throw InputError("--trial-baseline-ms needs trials; give --intervals or --trial-window-s");
    }
    const double frame_s = frame_ms / 1e3;
    const double history_s = spikes.grid.lags * spikes.grid.dt_s;
    const auto [start_s, stop_s] = scored_span(spikes, InputClock::trial);
    const double frames = std::max(
        std::ceil(stop_s / frame_s - 1e-6) - std::floor((start_s - history_s) / frame_s + 1e-6),
        1.);
    Input input = blank_input(frame_ms, frames, 1, frames, "widen --trial-baseline-ms");
    input.values[0] = 1;
    return {std::move(input), InputClock::trial};
}

}  // namespace hawkesweep

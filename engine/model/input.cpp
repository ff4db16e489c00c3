#include "model/input.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/stop.hpp"
#include "model/limits.hpp"
#include "model/network.hpp"
#include "model/setting_error.hpp"

namespace hawkesweep {

void validate(const Input& input, double dt_ms, int neurons) {
    const double bins = input.frame_ms / dt_ms;
    if (!(bins > 0.5 && std::abs(bins - std::round(bins)) < 1e-6)) {
        throw SettingError(
            "frame_ms",
            fmt::format("expected a whole number of {} ms bins, got {} ms", dt_ms, input.frame_ms));
    }
    if (input.signals < 1 || input.values.empty() || input.values.size() % input.signals != 0) {
        throw SettingError("values", "expected one or more frames, each with every signal");
    }
    const std::int64_t frames = std::ssize(input.values) / input.signals;
    if (frames * std::max(input.signals, neurons) > limits::input_values) {
        throw SettingError("values",
                           fmt::format("{} frames for {} signals and {} neurons are past "
                                       "the limit of {} numbers for either",
                                       frames, input.signals, neurons, limits::input_values));
    }
    if (static_cast<double>(frames) * input.frame_ms > 1000 * limits::duration_s) {
        throw SettingError(
            "frame_ms",
            fmt::format("expected frames that last at most {:g} s in all", limits::duration_s));
    }
    if (input.lags < 1 || std::ssize(input.filters) / input.lags / input.signals != neurons ||
        std::ssize(input.filters) != std::int64_t{neurons} * input.signals * input.lags) {
        throw SettingError("filters",
                           fmt::format("expected a filter of one or more lags for each of {} "
                                       "targets and {} signals",
                                       neurons, input.signals));
    }
    if (frames * std::ssize(input.filters) > limits::input_products) {
        throw SettingError("filters",
                           fmt::format("{} frames times {} coefficients are past the "
                                       "limit of {}",
                                       frames, input.filters.size(), limits::input_products));
    }
    require_bounded("values", input.values);
    require_bounded("filters", input.filters);
}

std::int64_t frame_bins(const Input& input, double dt_ms) {
    return std::llround(input.frame_ms / dt_ms);
}

InputDrive::InputDrive(const Model& model) : neurons_(model.neurons()), drive_(neurons_) {
    if (!model.input) return;
    const Input& input = *model.input;
    frames_ = input.frames();
    frame_bins_ = hawkesweep::frame_bins(input, model.form.dt_ms);
    drive_.resize(std::int64_t{frames_} * neurons_);

    // Each signal after the end of its period before, so that no lag has to wrap.
    const std::int64_t lead = input.lags - 1;
    std::vector<double> signal(lead + frames_);
    std::vector<double> sum(frames_);
    for (int s = 0; s < input.signals; ++s) {
        for (std::int64_t n = 0; n < std::ssize(signal); ++n) {
            signal[n] = input.values[(n + frames_ - lead % frames_) % frames_ * input.signals + s];
        }
        for (std::int64_t target = 0; target < neurons_; ++target) {
            throw_if_stopped();
            std::fill(sum.begin(), sum.end(), 0.0);
            for (int lag = 0; lag < input.lags; ++lag) {
                const double weight =
                    input.filters[(target * input.signals + s) * input.lags + lag];
                const double* lagged = &signal[lead - lag];
#pragma omp simd
                for (int frame = 0; frame < frames_; ++frame) sum[frame] += weight * lagged[frame];
            }
            for (std::int64_t frame = 0; frame < frames_; ++frame) {
                drive_[frame * neurons_ + target] += sum[frame];
            }
        }
    }
}

std::vector<double> InputDrive::mean() const {
    std::vector<double> means(neurons_);
    for (std::size_t n = 0; n < drive_.size(); ++n) means[n % neurons_] += drive_[n] / frames_;
    return means;
}

std::vector<double> InputDrive::peak() const {
    std::vector<double> peaks(neurons_, -INFINITY);
    for (std::size_t n = 0; n < drive_.size(); ++n) {
        peaks[n % neurons_] = std::max(peaks[n % neurons_], drive_[n]);
    }
    return peaks;
}

Model with_constant_drive(const Model& model, std::span<const double> drive) {
    std::vector<double> biases = biases_of(model);
    for (std::size_t i = 0; i < biases.size(); ++i) {
        biases[i] = std::clamp(biases[i] + drive[i], -limits::magnitude, limits::magnitude);
    }
    Model constant = model;
    constant.input.reset();
    set_biases(constant, std::move(biases));
    return constant;
}

}  // namespace hawkesweep

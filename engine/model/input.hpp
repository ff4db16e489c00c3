#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "hawkesweep/model.hpp"

namespace hawkesweep {

/// Throws InputError if an input has a wrong shape, a value that is not finite, or is too large.
void validate(const Input& input, double dt_ms, int neurons);

std::int64_t frame_bins(const Input& input, double dt_ms);

/// What a valid model's input adds to u: its values, filtered. Without an input, that is one
/// frame of zeros.
class InputDrive {
public:
    /// Throws Stopped.
    explicit InputDrive(const Model& model);

    int frames() const { return frames_; }
    std::int64_t frame_bins() const { return frame_bins_; }
    std::int64_t period_bins() const { return frames_ * frame_bins_; }

    /// For each neuron.
    std::span<const double> in_frame(std::int64_t frame) const {
        return std::span(drive_).subspan(frame * neurons_, neurons_);
    }

    /// The same for the frame of a bin from 0 on.
    std::span<const double> in_bin(std::int64_t bin) const {
        return in_frame(bin / frame_bins_ % frames_);
    }

    /// For each neuron, over the frames.
    std::vector<double> mean() const;
    std::vector<double> peak() const;

private:
    int neurons_;
    int frames_ = 1;
    std::int64_t frame_bins_ = 1;
    std::vector<double> drive_;  ///< [frame][neuron]
};

/// `model` with a constant `drive` for each neuron in the place of its input.
Model with_constant_drive(const Model& model, std::span<const double> drive);

}  // namespace hawkesweep

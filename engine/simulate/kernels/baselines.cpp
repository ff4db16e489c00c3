#include "simulate/kernels/baselines.hpp"

#include <algorithm>
#include <cmath>

#include "model/input.hpp"
#include "model/nonlinearity.hpp"

namespace hawkesweep::kernels {

Baselines::Baselines(const Network& network)
    : neurons_(network.neurons()),
      has_counts_(network.has_counts()),
      rate_(network.nonlinearity(), network.grid().dt_s),
      most_hazard_(std::exp2(has_counts_ ? astronomic_log2_hazard : certain_log2_hazard)),
      start_bin_(network.input_start_bin()),
      frame_hazard_before_{0} {
    const InputDrive input(network.model());
    frame_bins_ = input.frames() > 1 ? input.frame_bins() : 1;
    for (int frame = 0; frame < input.frames(); ++frame) {
        hazard_before_.push_back(0);
        for (int neuron = 0; neuron < neurons_; ++neuron) {
            const double drive = network.bias(neuron) + input.in_frame(frame)[neuron];
            const double hazard =
                is_exp(network.nonlinearity())
                    ? std::exp2(rate_.binary_drive(drive))
                    : rate_hz(network.nonlinearity(), drive) * network.grid().dt_s;
            drives_.push_back(static_cast<float>(rate_.binary_drive(drive)));
            hazard_before_.push_back(hazard_before_.back() +
                                     std::min<double>(hazard, most_hazard_));
        }
        frame_hazard_before_.push_back(frame_hazard_before_.back() +
                                       hazard_before_.back() * static_cast<double>(frame_bins_));
    }
}

void Baselines::write(std::int64_t bin, std::int64_t slots, std::vector<float>& room) const {
    room.resize(slots + neurons_);
    std::int64_t frame = frame_of(bin);
    std::int64_t bins = bins_left(bin);
    for (std::int64_t slot = 0; slot < slots;) {
        for (const float drive : in_frame(frame)) room[slot++] = drive;
        if (--bins > 0) continue;
        bins = frame_bins_;
        if (++frame == frames()) frame = 0;
    }
}

Spike Baselines::locate(std::int64_t frame, double hazard, double& budget) const {
    const double* before = &hazard_before_[frame * (neurons_ + 1)];
    const double per_bin = before[neurons_];
    const double rest = std::fmod(hazard, per_bin);
    const double* after = std::upper_bound(before, before + neurons_, rest);
    budget = rest - *after;
    return {static_cast<int>(after - before) - 1, std::llround((hazard - rest) / per_bin)};
}

Spike Baselines::next_spike(std::int64_t bin, int neuron, double& budget) const {
    const auto silent_for_ever = [&] {
        budget = 0;
        return Spike{0, bin + std::llround(never)};
    };
    const std::int64_t frame = frames() > 1 ? frame_of(bin) : 0;
    const double* before = &hazard_before_[frame * (neurons_ + 1)];
    double hazard = before[neuron] + std::max(budget, 0.0);
    const std::int64_t bins_left = frames() > 1 ? this->bins_left(bin) : 1;
    if (frames() == 1 || hazard < before[neurons_] * static_cast<double>(bins_left)) {
        if (hazard >= never * before[neurons_]) return silent_for_ever();
        const Spike next = locate(frame, hazard, budget);
        return {next.neuron, bin + next.bin};
    }

    // From the start of this period of the input.
    hazard += frame_hazard_before_[frame + 1] - before[neurons_] * static_cast<double>(bins_left);
    if (hazard >= never * hazard_per_bin()) return silent_for_ever();
    const double per_period = frame_hazard_before_.back();
    const double rest = std::fmod(hazard, per_period);
    const std::int64_t last_frame =
        std::upper_bound(frame_hazard_before_.begin(), frame_hazard_before_.end(), rest) -
        frame_hazard_before_.begin() - 1;
    const Spike next = locate(last_frame, rest - frame_hazard_before_[last_frame], budget);
    const std::int64_t frames_passed =
        std::llround((hazard - rest) / per_period) * frames() + last_frame - frame;
    // Rounding can neither lead back in time nor out of the frame.
    return {next.neuron, bin + bins_left +
                             (std::max<std::int64_t>(frames_passed, 1) - 1) * frame_bins_ +
                             std::min(next.bin, frame_bins_ - 1)};
}

}  // namespace hawkesweep::kernels

#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "hawkesweep/simulation.hpp"
#include "model/network.hpp"
#include "model/rate_constants.hpp"

namespace hawkesweep::kernels {

/// A hazard of 2^6 is above every budget, and so as good as any larger one for a single spike.
inline constexpr float certain_log2_hazard = 6;

/// A mean count of 2^20 is past every limit within its bin.
inline constexpr float astronomic_log2_hazard = 20;

/// What a network does while it has no spike in its history: its drives, by the frames of its
/// input, and its next spike, which has a closed form.
class Baselines {
public:
    static constexpr double never = 4e15;  ///< Bins; past the longest realization.

    explicit Baselines(const Network& network);

    int neurons() const { return neurons_; }
    int frames() const { return static_cast<int>(frame_hazard_before_.size()) - 1; }
    std::int64_t frame_bins() const { return frame_bins_; }
    std::int64_t frame_of(std::int64_t bin) const {
        return (start_bin_ + bin) / frame_bins_ % frames();
    }

    /// Of the frame of `bin`, from that bin on.
    std::int64_t bins_left(std::int64_t bin) const {
        return frame_bins_ - (start_bin_ + bin) % frame_bins_;
    }

    bool has_counts() const { return has_counts_; }
    const RateConstants& rate() const { return rate_; }  ///< For hazards.
    float most_hazard() const { return most_hazard_; }

    /// The drive of each neuron, as the evaluators take it.
    std::span<const float> in_frame(std::int64_t frame) const {
        return std::span(drives_).subspan(frame * neurons_, neurons_);
    }

    /// Writes those of `slots` slots or a few more, from the first of `bin` on.
    void write(std::int64_t bin, std::int64_t slots, std::vector<float>& room) const;

    /// Over all neurons, and averaged over the frames.
    double hazard_per_bin() const {
        return frame_hazard_before_.back() / static_cast<double>(frames() * frame_bins_);
    }

    /// The slot, from that of `neuron` in `bin` on, in which the budget runs out. It becomes minus
    /// the hazard that is left in that slot.
    Spike next_spike(std::int64_t bin, int neuron, double& budget) const;

private:
    /// The same within one frame, as if it had no end, for a `hazard` counted from its start.
    Spike locate(std::int64_t frame, double hazard, double& budget) const;

    int neurons_;
    bool has_counts_;
    RateConstants rate_;
    float most_hazard_;
    std::int64_t start_bin_;
    std::int64_t frame_bins_;
    std::vector<float> drives_;                ///< [frame][neuron]
    std::vector<double> hazard_before_;        ///< [frame][neuron + 1]: summed within a bin.
    std::vector<double> frame_hazard_before_;  ///< [frame + 1]: summed over whole frames.
};

}  // namespace hawkesweep::kernels

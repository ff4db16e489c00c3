#pragma once

#include <limits>
#include <span>
#include <vector>

#include "lifetime/rarity.hpp"
#include "lifetime/walk.hpp"

namespace hawkesweep {

/// Gives a path its level. Each neuron has its own scores, as have the population and its routes. A
/// score earns a level for each halving of its chance, less those of its share of the work, and a
/// path takes the most that any score earns.
class Levels {
public:
    /// What the paths of a round have shown, for each score.
    struct Lessons {
        explicit Lessons(const Levels& levels);
        void take(Lessons& other);

        Counted readings;
        double divergences = 0;
        std::vector<Climbs> climbs;
        std::vector<double> credit;  ///< The weight of the divergences, for each level it led to.
    };

    struct Reading {
        int level;
        int leader;   ///< The score that earns it.
        bool doomed;  ///< It is so likely to diverge that copies would only repeat it.
    };

    /// For each score of a path, the highest bin since it was last common.
    using Peaks = std::vector<std::int16_t>;
    Peaks no_peaks() const { return Peaks(rarities_.size()); }

    /// `samples` are the scores of a plain simulation, as [time][score].
    Levels(const Terrain& terrain, std::span<float> samples);

    /// Also raises the peaks of the path, and adds its climbs to `lessons`.
    Reading read(std::span<float> scores, double weight, Peaks& peaks, Lessons& lessons) const;

    /// The neuron that a score belongs to, or −1.
    int neuron_of(int score) const {
        return score < Scores::first_of_population(neurons_) ? score % neurons_ : -1;
    }

    /// No level will be above `most_levels`.
    void learn(const Lessons& round, int most_levels);

private:
    void fill_in_highest(std::span<float> scores) const;
    void learn_doom(const Lessons& round);

    int neurons_;
    std::vector<float> usual_;  ///< The mean drive and hazard of each neuron, then zeros.
    std::vector<Rarity> rarities_;
    std::vector<float> origins_;  ///< Theirs, close together.
    std::vector<double> first_shares_;
    std::vector<double> credit_;
    std::vector<float> handicaps_;
    int top_ = 0;

    int alarm_;      ///< The score that tells doom: the sum of all hazards.
    Climbs alarms_;  ///< Its climbs, and the divergences, since the round of the first.
    double divergences_ = 0;
    int doomed_bin_ = std::numeric_limits<int>::max();
};

}  // namespace hawkesweep

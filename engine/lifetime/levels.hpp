#pragma once

#include <span>
#include <vector>

#include "lifetime/rarity.hpp"
#include "lifetime/walk.hpp"

namespace hawkesweep {

/// Gives a path its level. Each neuron has its own scores, and so has the whole population. A
/// score earns a level for each halving of its chance, less those of its share of the work, and a
/// path takes the most that any score earns.
class Levels {
public:
    /// What the paths of a round have shown, for each score.
    struct Lessons {
        explicit Lessons(const Levels& levels);
        void take(Lessons& other);

        Visits::Counted all;
        std::vector<Visits> visits;  ///< Of uncommon scores.
        std::vector<double> credit;  ///< The weight of the divergences, for each level it led to.
    };

    struct Reading {
        int level;
        int leader;  ///< The score that earns it.
    };

    /// `samples` are the scores of a plain simulation, as [time][score].
    Levels(int neurons, std::span<const float> samples);

    /// Also adds the visit, of that weight, to `lessons`.
    Reading read(std::span<const float> scores, double weight, Lessons& lessons) const;

    /// The neuron that a score belongs to, or −1.
    int neuron_of(int score) const {
        return score < Scores::kinds * neurons_ ? score % neurons_ : -1;
    }

    /// No level will be above `most_levels`.
    void learn(const Lessons& round, int most_levels);

    int top() const { return top_; }

private:
    int neurons_;
    std::vector<Rarity> rarities_;
    std::vector<float> origins_;  ///< Theirs, close together.
    std::vector<double> first_shares_;
    std::vector<double> credit_;
    std::vector<float> handicaps_;
    int top_ = 0;
};

}  // namespace hawkesweep

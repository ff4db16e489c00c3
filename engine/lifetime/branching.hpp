#pragma once

#include <vector>

#include "lifetime/levels.hpp"
#include "lifetime/walk.hpp"

namespace hawkesweep {

/// Sums over the paths of a batch, by weight.
struct Batch {
    double time_s = 0;
    double spikes = 0;
    double divergences = 0;
    double runaway_spikes = 0;  ///< In the second before each divergence.
    double lost = 0;  ///< Paths that were given up, as they neither diverged nor fell back.
    /// [n]: the spikes that took their neuron's fading count to n or past it. It goes only as
    /// far as every divergence must, so each entry is an upper bound on the divergences.
    std::vector<double> passages;
};

/// Multilevel splitting (RESTART) of one endless realization, which starts again after each
/// divergence. A path that climbs a level is copied, and each of the two carries half of its
/// weight. A copy is dropped when it falls back, and its original takes the weight again. The
/// weighted sums have the same means as plain simulation would give, whatever the levels are.
class Branching {
public:
    /// The efforts that bound a round's work.
    struct Orders {
        double round_s;     ///< No batch starts after this.
        double batch_s;     ///< A batch ends after this, once no copy is alive.
        double tree_s;      ///< Past this, a tree of copies branches no more.
        double patience_s;  ///< Past this, a path of the tree that lingers is lost.
    };

    Branching(const Terrain& terrain, const Levels& levels, const StreamKey& key);

    void start_round();

    /// Works for about `for_s`, and returns whether the round is done. The levels must stay
    /// as they are until it is. Throws Stopped.
    bool work(const Orders& orders, double for_s);

    std::vector<Batch>& batches() { return batches_; }
    Levels::Lessons& lessons() { return lessons_; }
    double effort_s() const { return walk_.effort_s(); }

private:
    struct Branch {
        Walk::Path path;
        int born_at = 0;  ///< The level below which it is dropped.
        int level = 0;
        double weight = 1;  ///< 2^−level
        Levels::Reading earned{};
        double overdue_s = 0;  ///< The time that it has lived in a tree past its limit.
    };

    bool is_settled() const;
    bool is_bare() const { return tree_.size() == 1 && tree_[0].level == 0; }
    void split();
    void advance(bool overdue);
    void end_branch();

    const Terrain& terrain_;
    const Levels& levels_;
    Walk walk_;
    std::vector<Branch> tree_;          ///< The realization, its copy, that one's copy...
    std::vector<Levels::Peaks> peaks_;  ///< [depth]
    std::vector<int> leaders_;  ///< The score by which the last branch climbed from each level.
    Levels::Lessons lessons_;
    Batch batch_;
    std::vector<Batch> batches_;

    // The effort at their starts.
    double round_start_s_ = 0;
    double batch_start_s_ = 0;
    double tree_start_s_ = 0;
};

}  // namespace hawkesweep

#include "lifetime/branching.hpp"

#include <utility>

namespace hawkesweep {

Branching::Branching(const Terrain& terrain, const Levels& levels, const StreamKey& key)
    : terrain_(terrain),
      levels_(levels),
      walk_(terrain, key),
      tree_{{walk_.start()}},
      peaks_{levels.no_peaks()},
      lessons_(levels) {}

void Branching::start_round() {
    batches_.clear();
    round_start_s_ = batch_start_s_ = tree_start_s_ = effort_s();
    tree_[0].earned = {};
}

bool Branching::is_settled() const {
    return static_cast<double>(tree_[0].path.position.latest.bin) * terrain_.dt_s >=
           terrain_.settling_s;
}

void Branching::split() {
    Branch& original = tree_.back();
    leaders_.resize(original.level);
    leaders_.push_back(original.earned.leader);
    original.level += 1;
    original.weight /= 2;
    Branch copy = original;
    copy.path = walk_.copy(original.path);
    copy.born_at = copy.level;
    if (peaks_.size() == tree_.size()) peaks_.emplace_back();
    peaks_[tree_.size()] = peaks_[tree_.size() - 1];
    tree_.push_back(copy);
}

void Branching::end_branch() {
    if (tree_.size() == 1) {
        tree_[0] = {walk_.start()};
        peaks_[0] = levels_.no_peaks();
        return;
    }
    walk_.drop(tree_.back().path);
    tree_.pop_back();
}

/// Moves the last branch on by a spike.
void Branching::advance(bool overdue) {
    Branch& branch = tree_.back();
    const Walk::Step made = walk_.step(branch.path);
    batch_.time_s += branch.weight * made.elapsed_s;
    batch_.spikes += branch.weight;
    if (made.passed <= terrain_.count_at_divergence) {
        if (made.passed >= std::ssize(batch_.passages)) batch_.passages.resize(made.passed + 1);
        batch_.passages[made.passed] += branch.weight;
    }
    if (made.diverged) {
        batch_.divergences += branch.weight;
        lessons_.divergences += branch.weight;
        batch_.runaway_spikes +=
            branch.weight * static_cast<double>(walk_.spikes_in_last_second(branch.path));
        for (int level = 0; level < branch.level; ++level) {
            lessons_.credit[leaders_[level]] += branch.weight;
        }
        return end_branch();
    }
    if (overdue) branch.overdue_s += made.elapsed_s;
    const int neuron = branch.path.position.latest.neuron;
    if (!walk_.scores_are_due(branch.path) && levels_.neuron_of(branch.earned.leader) != neuron) {
        return;
    }

    branch.earned =
        levels_.read(walk_.scores(branch.path), branch.weight, peaks_[tree_.size() - 1], lessons_);
    constexpr int slack = 1;  // scores jitter, so a level is kept until they are clearly below it
    int held = branch.earned.level > 0 ? branch.earned.level + slack : 0;
    if (held < branch.born_at) return end_branch();
    if (held > 0 && branch.level > 0 && branch.overdue_s > terrain_.settling_s) {
        batch_.lost += branch.weight;
        if (branch.born_at > 0) return end_branch();
        held = 0;  // the realization goes on, for this may be where the model lives
    }
    for (; branch.level > held; --branch.level) branch.weight *= 2;
}

bool Branching::work(const Orders& orders, double for_s) {
    const kernels::FlushToZero guard;
    // A batch that missed a part of the input would say nothing of the danger there.
    const kernels::Baselines& baselines = terrain_.tables.baselines;
    const double period_s =
        static_cast<double>((baselines.frames() - 1) * baselines.frame_bins()) * terrain_.dt_s;
    for (const double end_s = effort_s() + for_s; effort_s() < end_s;) {
        if (is_bare()) {
            tree_start_s_ = effort_s();
            tree_[0].overdue_s = 0;
            if (effort_s() - batch_start_s_ >= orders.batch_s && batch_.time_s > period_s) {
                batches_.push_back(std::exchange(batch_, {}));
                batch_start_s_ = effort_s();
                if (effort_s() - round_start_s_ >= orders.round_s) return true;
            }
            if (!is_settled()) {
                if (walk_.step(tree_[0].path).diverged) end_branch();
                continue;
            }
        }
        const double tree_s = effort_s() - tree_start_s_;
        while (tree_s < orders.tree_s && !tree_.back().earned.doomed &&
               tree_.back().level < tree_.back().earned.level) {
            split();
        }
        advance(tree_s > orders.patience_s);
    }
    return false;
}

}  // namespace hawkesweep

#pragma once

#include <optional>
#include <vector>

#include "parallel/protocol.hpp"
#include "parallel/transport.hpp"
#include "sweep/sweep.hpp"

namespace hawkesweep {

/// The ranks of a job as the master sees them, itself included. Until they are started, and after
/// their last reports, the others sleep; they leave when this is destroyed.
class Crew {
public:
    explicit Crew(Transport& transport) : transport_(transport) {}
    Crew(const Crew&) = delete;
    Crew& operator=(const Crew&) = delete;
    ~Crew();

    /// Throws InputError unless every rank has read the same sweep. With no `threads_per_rank`,
    /// the ranks on a host share the cores that they may use.
    void muster(const SweepDescription& sweep, std::optional<int> threads_per_rank);

    /// By rank.
    const std::vector<int>& threads() const { return threads_; }
    int total_threads() const;

    /// Runs Sweep::prepare on the cores of all the ranks on this host.
    void prepare(const Sweep& sweep) const;

    /// From here on, every report but a rank's last must be answered.
    Transport& start();

private:
    void hear_greetings();

    Transport& transport_;
    std::vector<Greeting> greetings_;
    std::vector<int> threads_;
};

}  // namespace hawkesweep

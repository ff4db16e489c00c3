#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "lifetime/lifetime.hpp"
#include "sweep/description.hpp"
#include "sweep/result.hpp"

namespace hawkesweep {

class Family;

/// A sweep file, checked and ready to evaluate. Its const members may run on many threads.
class Sweep {
public:
    /// Throws InputError. `overrides` are the --set values. Inputs that the sweep makes for itself
    /// (the microcircuit's spikes) are kept beside `store`, and need not exist yet.
    Sweep(const std::filesystem::path& file, const std::vector<std::string>& overrides,
          const std::filesystem::path& store);
    Sweep(Sweep&&) noexcept;
    ~Sweep();

    /// The same before and after prepare().
    const SweepDescription& description() const { return description_; }

    /// Whether prepare() has work to do.
    bool needs_preparation() const;

    /// Makes the missing inputs; they appear whole or not at all. One process calls this, and the
    /// others wait for it before they evaluate. Throws Stopped.
    void prepare(int threads) const;

    /// A pure function of the sweep and the id. A failure comes back as `error`; only Stopped
    /// is thrown.
    NetworkResult evaluate(std::int64_t id) const;

    /// `earlier` with the predictions of exactly this sweep's methods, in their order. Only those
    /// that it lacks are computed, and nothing is simulated or fitted again.
    NetworkResult add_methods(NetworkResult earlier) const;

private:
    SweepDescription description_;
    int starts_ = 0;
    std::optional<LifetimeSettings> lifetime_;
    std::unique_ptr<Family> family_;
};

}  // namespace hawkesweep

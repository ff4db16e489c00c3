#pragma once

#include <optional>
#include <vector>

#include "fit/fit.hpp"
#include "fit/optimum.hpp"
#include "fit/preconditioner.hpp"

namespace hawkesweep {

/// Every unit's optimum for one recording. Units can be given other penalties and fitted again.
class Optimiser {
public:
    /// Starts from constant rates. Keeps a reference to `spikes`. Throws InputError.
    Optimiser(const BinnedSpikes& spikes, FitSettings settings);

    const Design& design() const { return design_; }
    Optimum& operator[](int unit) { return optima_[unit]; }

    /// Moves the units to their optima, by whichever method is quicker.
    void maximise_all();

    Model model() const;

    /// The model with its goodness of fit.
    Fit result() const;

private:
    FitSettings settings_;
    Design design_;
    std::optional<Preconditioner> preconditioner_;  ///< Only for L-BFGS.
    std::vector<Optimum> optima_;
    std::vector<bool> constant_;  ///< Units that never or always spike have no optimum to seek.
};

}  // namespace hawkesweep

#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <vector>

#include "microcircuit/plan.hpp"

/// Leaky integrate-and-fire neurons with exponential currents,
///
///     dV/dt = −V/τ_m + (I + I_0)/C,    dI/dt = −I/τ_syn,
///
/// where each arriving spike adds its weight to I. The equations are linear, so one step is exactly
/// a product with constant propagators.
namespace hawkesweep::microcircuit {

/// The potential of a refractory neuron and of padding: no input moves it, at no cost in the loop.
inline constexpr float clamped = -std::numeric_limits<float>::infinity();

inline constexpr int generators_per_tile = 16;

struct alignas(64) Tile {
    std::array<float, tile_size> potential_mv;
    std::array<float, tile_size> current_quanta;
    /// [word][generator] of xoshiro128++, for the background: a step needs 16 bits for each neuron,
    /// which a counter-based stream would take longer to make than all the rest.
    std::array<std::array<std::uint32_t, generators_per_tile>, 4> generators;
};

/// What the neurons of one population share.
struct Dynamics {
    Dynamics(double quantum_pa, double background_spikes_per_step);

    void set_constant_current(double current_pa);

    float potential_decay;
    float current_decay;
    float mv_per_quantum;
    float drift_mv = 0;

    /// The Poisson law by inversion: a step's background spikes are `sure_spikes`, and one more for
    /// each of these that a signed 16-bit random number is below.
    std::vector<std::int16_t> spike_thresholds;
    std::int16_t sure_spikes = 0;
};

std::vector<Tile> initial_tiles(const Plan& plan);

/// One step of a tile whose first slot is `first_slot`. Takes the tile's `input_quanta` and leaves
/// zeros. Neurons that reach threshold are clamped, and their slots are appended to `spikes`.
void advance_tile(Tile& tile, const Dynamics& dynamics, std::int32_t* input_quanta, int first_slot,
                  std::vector<int>& spikes);

}  // namespace hawkesweep::microcircuit

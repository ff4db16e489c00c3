# Two neurons that silence each other: either one can win, in the maps and in simulation
#
# Compare `check multistable --initial-rate-hz 60,0` with `--initial-rate-hz 0,60`.
dt_ms: 1
refractory_ms: 2
history_ms: 500
basis: {kind: exponential, tau_ms: [20, 100]}
baseline_hz: [100, 100]
coupling:  # [target][source][basis function]
  - [[-0.5, 0], [0, -4]]
  - [[0, -4], [-0.5, 0]]

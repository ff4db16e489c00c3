# An excitatory and an inhibitory neuron whose MF map circles on a quasiperiodic orbit
dt_ms: 1
refractory_ms: 2
history_ms: 500
basis: {kind: exponential, tau_ms: [20, 100]}
baseline_hz: [32, 5]
coupling:  # [target][source][basis function]
  - [[-1, 0], [0, -1.1]]
  - [[0, 1], [-2, 0]]

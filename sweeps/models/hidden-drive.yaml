# A neuron whose rate rises after each spike of another; with no feedback, it cannot run away
dt_ms: 2
refractory_ms: 2
history_ms: 200
basis: {kind: exponential, tau_ms: [5, 150]}
baseline_hz: [1, 1.5]
coupling:  # [target][source][basis function]
  - [[0, -8], [0, 0]]
  - [[0, 4], [-4, 0]]

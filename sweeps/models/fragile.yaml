# One neuron that fires normally for a while, and then runs away
dt_ms: 1
refractory_ms: 2
history_ms: 500
basis: {kind: exponential, tau_ms: [20, 100]}
baseline_hz: [10]
coupling:  # [target][source][basis function]
  - [[-2, 0.68]]

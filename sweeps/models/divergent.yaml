# One neuron whose only steady state is the runaway
dt_ms: 1
refractory_ms: 2
history_ms: 500
basis: {kind: exponential, tau_ms: [20, 100]}
baseline_hz: [12]
coupling:  # [target][source][basis function]
  - [[1, 0.5]]

# One neuron that EME1 and QR wrongly call unstable, and MF and QRMF do not
dt_ms: 1
refractory_ms: 2
history_ms: 500
basis: {kind: exponential, tau_ms: [20, 100]}
baseline_hz: [5]
coupling:  # [target][source][basis function]
  - [[-6, 1]]

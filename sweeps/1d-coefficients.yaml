# One neuron: the fast coefficient against the slow one (after the paper's stability plots)
#
# The paper does not give its ranges. These span both outcomes.
name: 1d-coefficients
seed: 1
model:
  dt_ms: 1
  refractory_ms: 2
  history_ms: 500
  basis: {kind: exponential, tau_ms: [20, 100]}
networks:
  kind: grid
  neurons: 1
  baseline_hz: 12
  auto: [{from: -8, to: 4, step: 0.25}, {from: -1.5, to: 2, step: 0.1}]
simulation: {realizations: 20, duration_s: 80}
methods: [MF, MF+1L, EME1, QR, QRMF]

# One neuron: baseline against the scale of its filter (after the paper's stability plots)
#
# The paper does not give its ranges. These span both outcomes.
name: 1d-baseline-scale
seed: 1
model:
  dt_ms: 1
  refractory_ms: 2
  history_ms: 500
  basis: {kind: exponential, tau_ms: [20, 100]}
networks:
  kind: grid
  neurons: 1
  baseline_hz: {from: 2, to: 50, step: 2}
  auto: [-2, 1]
  auto_scale: {from: -1, to: 1.5, step: 0.05}
simulation: {realizations: 20, duration_s: 80}
methods: [MF, MF+1L, EME1, QR, QRMF]

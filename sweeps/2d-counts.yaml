# 512 pairs with Poisson counts in 10 ms bins and an exponential rate, as most GLM packages fit
#
# The paper has no such column. The ranges are ours, and were set from simulation alone, so that
# about half of the networks diverge.
name: 2d-counts
seed: 1
model:
  dt_ms: 10
  refractory_ms: 0
  history_ms: 300
  basis: {kind: exponential, tau_ms: [20, 100]}
  counts: poisson
networks:
  kind: random
  count: 512
  neurons: 2
  log_baseline_hz: {uniform: [1.5, 2.7]}
  auto: [{uniform: [-1.1, 1]}, {uniform: [-0.22, 0.38]}]
  cross: [{uniform: [-0.7, 1.1]}, {uniform: [-0.25, 0.3]}]
simulation: {realizations: 20, duration_s: 80}
methods: [MF, MF+1L, EME1, QR, QRMF, ESCAPE]

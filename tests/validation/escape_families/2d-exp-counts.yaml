# Pairs with counts in 5 ms bins and an exponential rate
name: 2d-exp-counts
seed: 1
model:
  dt_ms: 5
  refractory_ms: 0
  history_ms: 250
  basis: {kind: exponential, tau_ms: [15, 60]}
  counts: poisson
networks:
  kind: random
  count: 150
  neurons: 2
  log_baseline_hz: {uniform: [0.5, 2]}
  auto: [{uniform: [-1, 0.3]}, {uniform: [0.1, 0.5]}]
  cross: [{normal: [0.1, 0.3]}, {normal: [0, 0.12]}]
simulation: {realizations: 20, duration_s: 80}

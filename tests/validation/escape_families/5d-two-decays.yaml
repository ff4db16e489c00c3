# Five neurons that mostly excite each other
name: 5d-two-decays
seed: 1
model: {dt_ms: 2, refractory_ms: 2, history_ms: 250, basis: {kind: exponential, tau_ms: [15, 60]}}
networks:
  kind: random
  count: 120
  neurons: 5
  log_baseline_hz: {uniform: [0.5, 2]}
  auto: [{uniform: [-2, 0]}, {uniform: [0, 0.55]}]
  cross: [{normal: [0.2, 0.3]}, {normal: [0, 0.1]}]
simulation: {realizations: 20, duration_s: 80}

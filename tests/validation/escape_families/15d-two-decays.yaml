# Fifteen neurons with weak couplings of both signs
name: 15d-two-decays
seed: 1
model: {dt_ms: 2, refractory_ms: 2, history_ms: 250, basis: {kind: exponential, tau_ms: [15, 60]}}
networks:
  kind: random
  count: 50
  neurons: 15
  log_baseline_hz: {uniform: [0.5, 2]}
  auto: [{uniform: [-2, 0]}, {uniform: [0.1, 0.55]}]
  cross: [{normal: [0.05, 0.2]}, {normal: [0, 0.06]}]
simulation: {realizations: 20, duration_s: 80}

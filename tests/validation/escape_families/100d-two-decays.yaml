# A hundred neurons with weak couplings of both signs
name: 100d-two-decays
seed: 1
model: {dt_ms: 2, refractory_ms: 2, history_ms: 250, basis: {kind: exponential, tau_ms: [15, 60]}}
networks:
  kind: random
  count: 14
  neurons: 100
  log_baseline_hz: {uniform: [0.5, 2]}
  auto: [{uniform: [-2, -0.8]}, {uniform: [0.2, 0.63]}]
  cross: [{normal: [0, 0.12]}, {normal: [0, 0.03]}]
simulation: {realizations: 20, duration_s: 80}

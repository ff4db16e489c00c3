# Pairs with filters of three exponentials
name: 2d-three-decays
seed: 1
model: {dt_ms: 2, refractory_ms: 4, history_ms: 300, basis: {kind: exponential, tau_ms: [5, 25, 70]}}
networks:
  kind: random
  count: 300
  neurons: 2
  log_baseline_hz: {uniform: [1, 2.5]}
  auto: [{uniform: [-4, 0]}, {uniform: [-1, 1]}, {uniform: [0, 0.5]}]
  cross: [{normal: [0, 0.8]}, {normal: [0, 0.4]}, {normal: [0, 0.15]}]
simulation: {realizations: 20, duration_s: 80}

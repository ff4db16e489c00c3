# Pairs whose rate turns from exponential to linear
name: 2d-exp-linear
seed: 1
model:
  dt_ms: 2
  refractory_ms: 2
  history_ms: 250
  basis: {kind: exponential, tau_ms: [15, 60]}
  nonlinearity: {kind: exp_linear, knee_hz: 200}
networks:
  kind: random
  count: 150
  neurons: 2
  log_baseline_hz: {uniform: [0.5, 2]}
  auto: [{uniform: [-2, 0]}, {uniform: [0.2, 0.8]}]
  cross: [{normal: [0.2, 0.4]}, {normal: [0, 0.15]}]
simulation: {realizations: 20, duration_s: 80}

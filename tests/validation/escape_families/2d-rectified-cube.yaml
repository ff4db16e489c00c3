# Pairs whose rate is the cube of the rectified drive
name: 2d-rectified-cube
seed: 1
model:
  dt_ms: 2
  refractory_ms: 2
  history_ms: 250
  basis: {kind: exponential, tau_ms: [15, 60]}
  nonlinearity: {kind: rectified, scale_hz: 4, power: 3}
networks:
  kind: random
  count: 150
  neurons: 2
  log_baseline_hz: {uniform: [0.5, 2]}
  auto: [{uniform: [-0.7, 0]}, {uniform: [0.1, 0.35]}]
  cross: [{normal: [0.05, 0.15]}, {normal: [0, 0.06]}]
simulation: {realizations: 20, duration_s: 80}

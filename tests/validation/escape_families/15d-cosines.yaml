# Fifteen neurons with filters of three raised cosines, which excite each other on average
name: 15d-cosines
seed: 1
model:
  dt_ms: 2
  refractory_ms: 4
  history_ms: 120
  basis: {kind: raised_cosine, count: 3, first_peak_ms: 6, last_peak_ms: 40, offset_ms: 10}
networks:
  kind: random
  count: 60
  neurons: 15
  log_baseline_hz: {uniform: [0.5, 2]}
  auto: [{uniform: [-2, -0.5]}, {uniform: [-0.3, 0.4]}, {uniform: [0.1, 0.6]}]
  cross: [{normal: [0.05, 0.2]}, {normal: [0.02, 0.1]}, {normal: [0, 0.05]}]
simulation: {realizations: 20, duration_s: 80}

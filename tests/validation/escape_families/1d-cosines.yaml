# Single neurons with filters of five raised cosines
name: 1d-cosines
seed: 1
model:
  dt_ms: 1
  refractory_ms: 3
  history_ms: 200
  basis: {kind: raised_cosine, count: 5, first_peak_ms: 3, last_peak_ms: 60, offset_ms: 5}
networks:
  kind: random
  count: 400
  neurons: 1
  log_baseline_hz: {uniform: [0.5, 2.5]}
  auto:
    - {uniform: [-3, 0]}
    - {uniform: [-1, 0.7]}
    - {uniform: [-0.3, 0.7]}
    - {uniform: [0, 0.5]}
    - {uniform: [-0.1, 0.2]}
simulation: {realizations: 20, duration_s: 80}

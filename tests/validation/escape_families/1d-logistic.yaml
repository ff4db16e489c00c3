# Single neurons as logistic regression gives them: softplus with a scale of 1/dt
name: 1d-logistic
seed: 1
model:
  dt_ms: 2
  refractory_ms: 2
  history_ms: 160
  basis: {kind: raised_cosine, count: 4, first_peak_ms: 4, last_peak_ms: 50, offset_ms: 4}
  nonlinearity: {kind: softplus, scale_hz: 500}
networks:
  kind: random
  count: 400
  neurons: 1
  log_baseline_hz: {uniform: [0.5, 2.5]}
  auto: [{uniform: [-2, 0]}, {uniform: [-0.5, 0.6]}, {uniform: [0, 0.5]}, {uniform: [0, 0.25]}]
simulation: {realizations: 20, duration_s: 80}

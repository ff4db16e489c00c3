# 512 pairs whose rate is the square of the rectified drive
#
# The paper has no such column. The ranges are ours, and were set from simulation alone, so that
# about half of the networks diverge.
name: 2d-rectified
seed: 1
model:
  dt_ms: 2
  refractory_ms: 2
  history_ms: 300
  basis: {kind: exponential, tau_ms: [10, 50]}
  nonlinearity: {kind: rectified, scale_hz: 10, power: 2}
networks:
  kind: random
  count: 512
  neurons: 2
  log_baseline_hz: {uniform: [1, 2.5]}
  auto: [{uniform: [-1.5, 0]}, {uniform: [0.1, 0.7]}]
  cross: [{uniform: [-0.5, 1]}, {uniform: [-0.25, 0.4]}]
simulation: {realizations: 20, duration_s: 80}
methods: [MF, MF+1L, QRMF, ESCAPE]

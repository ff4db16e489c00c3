# 512 pairs whose rate is a softplus, which grows only linearly with the drive
#
# The paper has no such column. The ranges are ours, and were set from simulation alone, so that
# about half of the networks diverge.
name: 2d-softplus
seed: 1
model:
  dt_ms: 2
  refractory_ms: 2
  history_ms: 300
  basis: {kind: exponential, tau_ms: [10, 50]}
  nonlinearity: {kind: softplus, scale_hz: 50}
networks:
  kind: random
  count: 512
  neurons: 2
  log_baseline_hz: {uniform: [0, 2]}
  auto: [{uniform: [-4, 0]}, {uniform: [0, 2]}]
  cross: [{uniform: [-1, 2]}, {uniform: [-0.8, 1]}]
simulation: {realizations: 20, duration_s: 80}
methods: [MF, MF+1L, QRMF, ESCAPE]

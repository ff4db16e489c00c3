# The paper's 512 two-neuron networks with two-exponential filters (Table 1, Dim=2)
#
# The paper's decay constants and its log baseline of -4.39 are read as per millisecond, and its
# "SD 0.06" as that of the uniform distribution. It gives no history length; ours holds ten of the
# slower time constants.
name: 2d-exponential
seed: 1
model:
  dt_ms: 1
  refractory_ms: 2
  history_ms: 1000
  basis: {kind: exponential, tau_ms: [20, 100]}
networks:
  kind: random
  count: 512
  neurons: 2
  log_baseline_hz: {uniform: [2.414, 2.622]}
  auto: [{uniform: [-6, -2]}, {uniform: [-1, 1]}]
  cross: [{uniform: [-3.5, 2.5]}, {uniform: [-2, 1]}]
simulation: {realizations: 20, duration_s: 80}
methods: [MF, MF+1L, EME1, QR, QRMF]
published:
  source: Todorov and Truccolo 2019
  networks: 512
  diverged: 71
  methods:
    MF: {sensitivity: 0.72, specificity: 0.97}
    MF+1L: {sensitivity: 0.99, specificity: 0.20}
    EME1: {sensitivity: 0.80, specificity: 0.80}
    QR: {sensitivity: 0.86, specificity: 0.90}
    QRMF: {sensitivity: 0.66, specificity: 1.00}

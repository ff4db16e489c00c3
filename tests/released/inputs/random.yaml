name: random
seed: 3
model: {dt_ms: 2, refractory_ms: 2, history_ms: 40, basis: {kind: exponential, tau_ms: [5, 20]}}
networks:
  kind: random
  count: 9
  neurons: 2
  log_baseline_hz: {normal: [3, 0.5]}
  auto: [{uniform: [-6, 0]}, {uniform: [-3, 2]}]
  cross: [{uniform: [-3, 2]}, -0.5]
  filter_limits: {peak: 20, integral_ms: 100, end: 0.3}
simulation: {realizations: 2, duration_s: 2, limit_hz: 400}
methods: [MF, MF+1L, EME1, QR, QRMF-relaxed, ESCAPE]
theory: {starts: 10}
lifetime: {precision: 0.5, horizon_s: 100, effort_s: 0.01}
published:
  source: Made up
  networks: 10
  diverged: 4
  methods: {MF: {sensitivity: 0.5, specificity: 0.75}}

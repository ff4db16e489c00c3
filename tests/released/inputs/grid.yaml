model:
  dt_ms: 1
  refractory_ms: 0
  history_ms: 50
  basis: {kind: raised_cosine, count: 2, first_peak_ms: 3, last_peak_ms: 12, offset_ms: 1}
networks:
  kind: grid
  neurons: 1
  baseline_hz: {values: [5, 20]}
  auto: [-2, {from: -1, to: 2, step: 1.5}]
  auto_scale: {values: [1, 2]}
simulation: {realizations: 2, duration_s: 2}
methods: [MF, QR]

# The 6,161 one-neuron models of Chen, Xin, Ventura and Kass (2018)
name: chen2018-grid
seed: 1
model:
  dt_ms: 1
  refractory_ms: 3
  history_ms: 200
  basis: {kind: exponential, tau_ms: [20, 100]}
networks:
  kind: grid
  neurons: 1
  baseline_hz: 5
  auto: [{from: -10, to: 10, step: 0.2}, {from: -3, to: 3, step: 0.1}]
simulation: {realizations: 1, duration_s: 10}
methods: [MF, MF+1L, EME1, QR, QRMF]
published: {source: Chen et al. 2018, networks: 6161, diverged: 2695}

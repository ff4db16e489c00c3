# The paper's 1,024 single neurons with filters of ten Erlang functions (Table 1, Dim=1)
#
# The paper's recordings are not public. These ranges are each parameter's mean and SD over fits to
# each of the 97 units with at least 300 usable spikes in MC_Maze (Churchland and
# Kaufman, DANDI 000128, test split; CC BY 4.0). To derive them again:
#
#   hawkesweep run fitted-units -o units.h5 --set networks.spikes=mc_maze.nwb
#   hawkesweep ranges units.h5
name: 1d-erlang
seed: 1
model: {dt_ms: 2, refractory_ms: 2, history_ms: 200, basis: {kind: erlang}}
networks:
  kind: random
  count: 1024
  neurons: 1
  log_baseline_hz: {normal: [1.1385, 0.830176]}
  auto:
    - {normal: [-0.60353, 0.775339]}
    - {normal: [-0.0149431, 0.472195]}
    - {normal: [-0.00643498, 0.365618]}
    - {normal: [-0.018247, 0.349094]}
    - {normal: [0.0841612, 0.291694]}
    - {normal: [0.0665049, 0.309806]}
    - {normal: [0.167528, 0.304607]}
    - {normal: [0.30597, 0.398037]}
    - {normal: [0.0018406, 0.414474]}
    - {normal: [0.284389, 0.337477]}
  filter_limits: {peak: 20, integral_ms: 100, end: 0.1}
simulation: {realizations: 20, duration_s: 80}
methods: [MF, MF+1L, EME1, QR, QRMF]
published:
  source: Todorov and Truccolo 2019
  networks: 1024
  diverged: 301
  methods:
    MF: {sensitivity: 1.00, specificity: 0.81}
    MF+1L: {sensitivity: 0.21, specificity: 0.96}
    EME1: {sensitivity: 1.00, specificity: 0.72}
    QR: {sensitivity: 1.00, specificity: 0.83}
    QRMF: {sensitivity: 0.99, specificity: 0.96}

# 2d-erlang with the baselines of the fits in place of the paper's
#
# The paper's recordings are not public. These ranges are each parameter's mean and SD over fits to
# 256 pairs of the 97 units with at least 300 usable spikes in MC_Maze (Churchland and
# Kaufman, DANDI 000128, test split; CC BY 4.0). To derive them again:
#
#   hawkesweep run fitted-pairs -o pairs.h5 --set networks.spikes=mc_maze.nwb
#   hawkesweep ranges pairs.h5 --count 512
name: 2d-erlang-fitted-baseline
seed: 1
model: {dt_ms: 2, refractory_ms: 2, history_ms: 200, basis: {kind: erlang}}
networks:
  kind: random
  count: 512
  neurons: 2
  log_baseline_hz: {normal: [1.10713, 0.804284]}
  auto:
    - {normal: [-0.585847, 0.76793]}
    - {normal: [-0.0101067, 0.500639]}
    - {normal: [-0.00683024, 0.359858]}
    - {normal: [-0.0226774, 0.353115]}
    - {normal: [0.0987007, 0.296845]}
    - {normal: [0.0452672, 0.295922]}
    - {normal: [0.167201, 0.293762]}
    - {normal: [0.299844, 0.364806]}
    - {normal: [0.00740516, 0.407154]}
    - {normal: [0.289565, 0.321326]}
  cross:
    - {normal: [-0.0705208, 0.356665]}
    - {normal: [-0.0638251, 0.343963]}
    - {normal: [-0.0252115, 0.342221]}
    - {normal: [-0.0219738, 0.323684]}
    - {normal: [-0.0187528, 0.303738]}
    - {normal: [0.00273399, 0.292853]}
    - {normal: [-0.0169979, 0.295183]}
    - {normal: [0.00944123, 0.347744]}
    - {normal: [-0.0193341, 0.369474]}
    - {normal: [-0.0180542, 0.295051]}
  filter_limits: {peak: 20, integral_ms: 100, end: 0.1}
simulation: {realizations: 20, duration_s: 80}
methods: [MF, MF+1L, EME1, QR, QRMF]
published:
  source: Todorov and Truccolo 2019
  networks: 512
  diverged: 270
  methods:
    MF: {sensitivity: 0.90, specificity: 0.71}
    MF+1L: {sensitivity: 0.27, specificity: 0.93}
    EME1: {sensitivity: 0.91, specificity: 0.58}
    QR: {sensitivity: 0.96, specificity: 0.76}
    QRMF: {sensitivity: 0.93, specificity: 0.98}

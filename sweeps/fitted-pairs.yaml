# Fits to random pairs of units of your recording (--set networks.spikes=FILE)
#
# `hawkesweep ranges` turns its store into a sweep like 2d-erlang-fitted-baseline.
name: fitted-pairs
seed: 1
model: {dt_ms: 2, refractory_ms: 2, history_ms: 200, basis: {kind: erlang}}
networks:
  kind: fitted
  spikes: recording.nwb
  neurons: 2
  count: 256
  min_spikes: 300
  ridge: 1
simulation: {realizations: 20, duration_s: 80}
methods: [MF, MF+1L, EME1, QR, QRMF]

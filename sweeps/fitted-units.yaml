# Each unit of your recording, fitted alone (--set networks.spikes=FILE)
#
# `hawkesweep ranges` turns its store into a sweep like 1d-erlang.
name: fitted-units
seed: 1
model: {dt_ms: 2, refractory_ms: 2, history_ms: 200, basis: {kind: erlang}}
networks:
  kind: fitted
  spikes: recording.nwb
  neurons: 1
  count: each
  min_spikes: 300
  ridge: 1
simulation: {realizations: 20, duration_s: 80}
methods: [MF, MF+1L, EME1, QR, QRMF]

# Fits to 100-unit subsamples of a recording: --set networks.spikes=FILE
name: 100d-recording
seed: 1
model: {dt_ms: 2, refractory_ms: 2, history_ms: 200, basis: {kind: erlang}}
networks:
  kind: fitted
  spikes: recording.nwb
  neurons: 100
  count: 10
simulation: {realizations: 20, duration_s: 200}

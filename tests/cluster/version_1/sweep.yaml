# The store beside this file is in format version 1, and every release must open and resume it.
# Four networks are in the HDF5 file alone, four in a journal alone, and four are pending:
#
#   hawkesweep run sweep.yaml -o unfinished.h5 --shard 0/3
#   hawkesweep merge unfinished.h5; rm -r unfinished.h5.parts
#   hawkesweep run sweep.yaml -o unfinished.h5 --shard 1/3
name: version-1
seed: 1
model: {dt_ms: 2, refractory_ms: 2, history_ms: 40, basis: {kind: exponential, tau_ms: [5, 20]}}
networks:
  kind: random
  count: 12
  neurons: 2
  log_baseline_hz: {uniform: [2, 4]}
  auto: [{uniform: [-6, 0]}, {uniform: [-3, 2]}]
  cross: [{uniform: [-3, 2]}, {uniform: [-2, 1]}]
simulation: {realizations: 2, duration_s: 2}
methods: [MF, QR]

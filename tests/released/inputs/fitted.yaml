model: {dt_ms: 2, history_ms: 100}
networks:
  kind: fitted
  spikes: spikes.csv
  intervals: intervals.csv
  time_unit: s
  time_column: time_s
  unit_column: unit
  max_duration_s: 150
  units: [0, 1]
  min_spikes: 5
  neurons: 2
  count: 3
  cross_gains: [1, 2]
simulation: {realizations: 2, duration_s: 2}
methods: [MF]

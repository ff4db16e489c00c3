# 100d-microcircuit with subsamples of 10 neurons
name: 10d-microcircuit
seed: 1
model: {dt_ms: 2, refractory_ms: 2, history_ms: 200, basis: {kind: erlang}}
networks:
  kind: fitted
  spikes:
    microcircuit:
      seed: 1
      duration_s: 200
      record: [L5E]
      thalamus:
        pulses: {rate_hz: 204, length_ms: 10, period_ms: 1000}
  neurons: 10
  count: 100
simulation: {realizations: 20, duration_s: 200}

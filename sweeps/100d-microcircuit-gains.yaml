# The first fits of 100d-microcircuit, with their cross-couplings multiplied until they run away
name: 100d-microcircuit-gains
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
  neurons: 100
  count: 10
  cross_gains: [1, 2, 3, 4, 6]
simulation: {realizations: 20, duration_s: 200}

networks:
  kind: fitted
  spikes:
    microcircuit:
      scale: 0.01
      duration_s: 3
      record: [L5E]
      thalamus: {pulses: {rate_hz: 204, length_ms: 10, period_ms: 1000}}
  min_spikes: 5
  ridge: 2
  neurons: 2
  count: 6
simulation: {realizations: 2, duration_s: 2}
methods: []

# The paper's 100 fits to 100 layer-5 neurons of the Potjans-Diesmann model (Table 1, Dim=100)
#
# The paper raises "the thalamic drive" 1.7 times without saying how. Here the thalamus fires the
# circuit model's own pulses at 1.7 times 120/s; circuits/ has the other readings. The spikes are
# made once, and the stores of one folder share them.
name: 100d-microcircuit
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
  count: 100
simulation: {realizations: 20, duration_s: 200}
published:
  source: Todorov and Truccolo 2019
  networks: 100
  diverged: 17
  methods:
    MF: {sensitivity: 0.88, specificity: 0.19}
    MF+1L: {sensitivity: 1.00, specificity: 0.01}
    EME1: {sensitivity: 0.00, specificity: 1.00}
    QR: {sensitivity: 1.00, specificity: 0.13}
    QRMF: {sensitivity: 1.00, specificity: 0.81}

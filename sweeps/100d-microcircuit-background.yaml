# 100 fits to layer 5 of the Potjans-Diesmann model, driven until some diverge (Table 1, Dim=100)
#
# The paper raised "the thalamic drive to layer 5" 1.7 times, so that some fits would diverge. This
# model's thalamus does not reach layer 5, so here its pyramidal neurons get 1.7 times their
# background input. The spikes are made once, and the stores of one folder share them. Each
# rank takes 2.6 GB to read them, so prefer threads.
name: 100d-microcircuit-background
seed: 1
model: {dt_ms: 2, refractory_ms: 2, history_ms: 200, basis: {kind: erlang}}
networks:
  kind: fitted
  spikes:
    microcircuit:
      seed: 1
      duration_s: 200
      record: [L5E]
      background_factor: {L5E: 1.7}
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

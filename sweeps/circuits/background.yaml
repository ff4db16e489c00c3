# Layer 5 pyramidal neurons get 1.7 times their background input
seed: 1
duration_s: 200
record: [L5E]
background_factor: {L5E: 1.7}

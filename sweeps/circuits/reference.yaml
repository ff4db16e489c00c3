# The reference model: background input alone
seed: 1
duration_s: 200
record: [L5E]

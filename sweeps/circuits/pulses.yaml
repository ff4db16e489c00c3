# The thalamus fires in 10 ms pulses at 1.7 times 120/s, one a second
seed: 1
duration_s: 200
record: [L5E]
thalamus:
  pulses: {rate_hz: 204, length_ms: 10, period_ms: 1000}

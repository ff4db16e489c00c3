# The thalamus fires steadily at 1.7 times 15/s
seed: 1
duration_s: 200
record: [L5E]
thalamus: {rate_hz: 25.5}

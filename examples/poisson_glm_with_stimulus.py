"""A Poisson GLM with a stimulus is fitted by statsmodels, then simulated and judged here."""

import numpy as np
import statsmodels.api as sm

import hawkesweep as hs

DT_MS, BINS, LAGS = 10, 30_000, 5

# Stands in for your experiment: a stimulus, and the counts of one neuron, in bins of 10 ms.
stimulus = np.random.default_rng(1).normal(size=BINS)
neuron = hs.Model(
    coupling=[-0.8, -0.4, -0.2, 0.05, 0.05],
    baseline_hz=20,
    dt_ms=DT_MS,
    counts="poisson",
    input={"frame_ms": DT_MS, "values": stimulus, "filters": [0.1, 0.5, 0.3, -0.1, 0]},
)
(times_s,) = hs.simulate(neuron, duration_s=BINS * DT_MS / 1000)
counts = np.bincount((times_s * 1000 / DT_MS).astype(int), minlength=BINS)

# Your fit: the stimulus at lags from 0, then the counts at lags from 1.
design = np.column_stack(
    [np.roll(stimulus, lag) for lag in range(LAGS)]
    + [np.roll(counts, lag) for lag in range(1, LAGS + 1)]
)
glm = sm.GLM(counts, sm.add_constant(design), sm.families.Poisson()).fit()

model = hs.from_statsmodels(
    glm,
    dt_ms=DT_MS,
    basis=np.eye(LAGS),
    input={"columns": range(LAGS), "basis": np.eye(LAGS), "first_lag": 0, "values": stimulus},
)
print(model)

result = hs.check(model, methods=[])
print("Verdict:", result["verdict"])
print(f"Recorded: {counts.mean() * 1000 / DT_MS:.1f} spikes/s")
print(f"Simulated: {result['simulation']['mean_rate_hz'][0]:.1f} spikes/s")
print(f"Bits per spike: {hs.score(model, counts, bin_width_ms=DT_MS)['bits_per_spike']:.3f}")

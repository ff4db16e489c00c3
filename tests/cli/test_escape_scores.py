"""A seeded guard of ESCAPE's verdicts and times, which validation/escape_scores.py measures."""

import h5py
import numpy as np
import pytest

SWEEPS = {"1d-erlang": 300, "2d-erlang-fitted-baseline": 240}
SWEEPS |= dict.fromkeys(["2d-softplus", "2d-rectified", "2d-counts"], 160)


@pytest.mark.parametrize("sweep", SWEEPS)
def test_escape_predicts_the_simulation(hawkesweep, tmp_path, sweep):
    settings = ["seed=31", f"networks.count={SWEEPS[sweep]}"]
    settings += ["methods=[ESCAPE]", "theory.starts=30"]
    hawkesweep("run", sweep, "-o", "store.h5", *(f"--set={setting}" for setting in settings))
    with h5py.File(tmp_path / "store.h5") as store:
        diverged, predicted = store["diverged"][()] == 1, store["predicted"][:, 0] == 1
        times_s, predicted_s = store["divergence_time_s"][()], store["mean_time_s"][:, 0]

    # A second simulation errs on about 3% of either class. Three standard errors more are allowed.
    for wrong in (~predicted[diverged], predicted[~diverged]):
        assert len(wrong) >= 40
        assert wrong.mean() <= 0.03 + 3 * np.sqrt(0.03 * 0.97 / len(wrong))

    runaways = np.isfinite(times_s).sum(axis=1)
    exposure_s = np.where(np.isfinite(times_s), times_s, 80).sum(axis=1)
    timed = (runaways >= 4) & (exposure_s > 10 * runaways)
    ratios = predicted_s[timed] * runaways[timed] / exposure_s[timed]
    assert timed.sum() >= 10 and 1 / 1.7 < np.median(ratios) < 1.7

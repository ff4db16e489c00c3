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
    hawkesweep("run", sweep, "-o", "twice.h5", *(f"--set={setting}" for setting in settings),
               "--set=methods=[]", "--set=simulation.realizations=40")
    hawkesweep("run", sweep, "-o", "store.h5", *(f"--set={setting}" for setting in settings))
    with h5py.File(tmp_path / "store.h5") as store, h5py.File(tmp_path / "twice.h5") as twice:
        diverged, predicted = store["diverged"][()] == 1, store["predicted"][:, 0] == 1
        times_s, predicted_s = twice["divergence_time_s"][()], store["mean_time_s"][:, 0]

    # Near the horizon chance decides, so the yardstick is a second simulation (McNemar's test).
    ours_wrong, its_wrong = predicted != diverged, np.isfinite(times_s[:, 20:]).any(1) != diverged
    assert min(diverged.sum(), (~diverged).sum()) >= 40
    assert ours_wrong.sum() - its_wrong.sum() <= 3 * np.sqrt((ours_wrong != its_wrong).sum())

    runaways = np.isfinite(times_s).sum(axis=1)
    exposure_s = np.where(np.isfinite(times_s), times_s, 80).sum(axis=1)
    timed = (runaways >= 4) & (exposure_s > 10 * runaways)
    ratios = predicted_s[timed] * runaways[timed] / exposure_s[timed]
    assert timed.sum() >= 10 and 1 / 1.7 < np.median(ratios) < 1.7

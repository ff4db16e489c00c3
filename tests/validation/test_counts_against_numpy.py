"""Poisson GLMs of MC_Maze's units in 10 ms bins, fitted by statsmodels: our verdicts beside those
of a plain NumPy simulator."""

import h5py
import numpy as np
import statsmodels.api as sm

DT_S, LAGS, FUNCTIONS = 0.01, 20, 5
REALIZATIONS, BINS, WINDOW, LIMIT = 20, 8000, 100, 450
LEAST_SPIKES = 300


def log_cosines():
    """[lag, function], as nemos's RaisedCosineLogConv defines them."""
    x = np.log1p(50 * np.arange(LAGS) / (LAGS - 1)) / np.log(51)
    phase = np.pi * (x[:, None] * (FUNCTIONS + 1) - np.arange(FUNCTIONS)) / 2
    return (1 + np.cos(phase.clip(-np.pi, np.pi))) / 2


def binned_units(path):
    """For each unit, its counts as [trial, bin]."""
    with h5py.File(path) as file:
        units = file["units"]
        trains = np.split(units["spike_times"][:], units["spike_times_index"][:-1].astype(int))
        trials = units["obs_intervals"][: int(units["obs_intervals_index"][0])]
    bins = int((trials[:, 1] - trials[:, 0]).min() / DT_S + 1e-6)
    edges = trials[:, :1] + DT_S * np.arange(bins + 1) - 1e-9
    return [np.diff(np.searchsorted(np.sort(train), edges)) for train in trains]


def fit(counts):
    """The log rate with no history, and the filter from lag 1."""
    past = np.lib.stride_tricks.sliding_window_view(counts, LAGS, axis=1)[:, :-1, ::-1]
    design = sm.add_constant(past.reshape(-1, LAGS) @ log_cosines())
    observed = counts[:, LAGS:].ravel()
    glm = sm.GLM(observed, design, sm.families.Poisson(), exposure=np.full(len(observed), DT_S))
    parameters = glm.fit().params
    return parameters[0], log_cosines() @ parameters[1:]


def numpy_runaways(biases, filters, seed):
    """For each model, how many realizations have more than the limit's spikes within a second."""
    random = np.random.default_rng(seed)
    recent = np.zeros((len(biases), REALIZATIONS, WINDOW))
    diverged = np.zeros(recent.shape[:2], bool)
    for _ in range(BINS):
        drive = biases[:, None] + np.einsum("mrl,ml->mr", recent[..., :LAGS], filters)
        recent[..., 1:] = recent[..., :-1]
        recent[..., 0] = random.poisson(np.exp(drive.clip(max=18)) * DT_S * ~diverged)
        diverged |= recent.sum(axis=2) > LIMIT
    return diverged.sum(axis=1)


def test_the_verdicts_are_those_of_a_plain_simulator(hawkesweep, shared):
    fits = [fit(c) for c in binned_units(shared / "data/mc_maze.nwb") if c.sum() >= LEAST_SPIKES]
    biases, filters = map(np.array, zip(*fits))
    form = {"dt_ms": 10, "refractory_ms": 0, "history_ms": 200, "basis": {"kind": "lags"}}
    reports = []
    for seed, (bias, own) in enumerate(fits):
        model = {**form, "counts": "poisson", "bias": [float(bias)], "coupling": [[own.tolist()]]}
        path = hawkesweep.write_yaml("m.yaml", model)
        reports.append(hawkesweep.json("check", path, "--json", "--methods=none", "--seed", seed))
    ours = np.array([report["simulation"]["realizations_diverged"] for report in reports])
    runs_away = np.array([report["verdict"] == "runs_away" for report in reports])
    theirs, again = (numpy_runaways(biases, filters, seed) for seed in (1, 2))

    share = (ours + theirs) / (2 * REALIZATIONS)
    variances = 2 * REALIZATIONS * share * (1 - share)
    print(
        f"\n{len(fits)} units. Run away: {runs_away.sum()} here, {(theirs > 0).sum()} in NumPy. "
        f"Verdicts differ in {(runs_away != (theirs > 0)).sum()}, and between two NumPy seeds in "
        f"{((again > 0) != (theirs > 0)).sum()}. Realizations: {ours.sum()} and {theirs.sum()}, "
        f"with a standard error of {np.sqrt(variances.sum()):.0f} for the difference"
    )
    assert (runs_away == (ours > 0)).all() and 0 < runs_away.sum() < len(fits)
    assert (abs(ours - theirs) <= 4 * np.sqrt(variances)).all()
    assert abs(ours.sum() - theirs.sum()) <= 4 * np.sqrt(variances.sum())

"""A converted model has the intensity that its own tool gives it."""

from types import SimpleNamespace

import numpy as np
import pytest
import scipy.io
import statsmodels.api as sm

import hawkesweep as hs

DT_MS, BINS, LAGS = 10, 2000, 6
RANDOM = np.random.default_rng(4)
KERNELS = RANDOM.uniform(size=(LAGS, 2))
COUNTS = RANDOM.poisson(0.3, (BINS, 2))
STIMULUS = RANDOM.normal(size=(BINS, 3))
LINKS = sm.families.links


def features(signals, first_lag=1):
    """[bin, signal * functions + k]"""
    past = np.stack([np.roll(signals, first_lag + lag, axis=0) for lag in range(LAGS)], axis=2)
    return (past @ KERNELS).reshape(BINS, -1)


def assert_mean_counts(model, counts, expected):
    rate_hz = hs.score(model, counts, bin_width_ms=DT_MS, intensity=True)["intensity"]["rate_hz"]
    hazard = rate_hz.T * DT_MS / 1000
    found = hazard if model.counts == "poisson" else -np.expm1(-hazard)
    assert len(found) == BINS - LAGS and np.allclose(found, expected[LAGS:], rtol=1e-4)


@pytest.mark.parametrize("family, keywords", [
    (sm.families.Poisson(), {}),
    (sm.families.Poisson(), {"exposure": np.full(BINS, DT_MS / 1000)}),
    (sm.families.Binomial(), {}),
    (sm.families.Binomial(LINKS.CLogLog()), {"offset": np.full(BINS, -2.0)}),
])
def test_statsmodels(family, keywords):
    counts = COUNTS if isinstance(family, sm.families.Poisson) else np.minimum(COUNTS, 1)
    design = np.hstack([features(counts), np.ones((BINS, 1)), features(STIMULUS, 0)])
    fits = [sm.GLM(column, design, family, **keywords).fit() for column in counts.T]
    drive = {"columns": slice(4, None), "basis": KERNELS, "first_lag": 0, "values": STIMULUS}
    model = hs.from_statsmodels(fits, dt_ms=DT_MS, basis=KERNELS, input=drive)
    assert_mean_counts(model, counts, np.column_stack([fit.fittedvalues for fit in fits]))


def test_statsmodels_is_refused_where_it_does_not_convert():
    design = sm.add_constant(features(COUNTS[:, :1]))
    spiked = np.minimum(COUNTS[:, 0], 1)
    for glm, message in [
        (sm.GLM(spiked, design), "Gaussian"),
        (sm.GLM(spiked, design, sm.families.Binomial(LINKS.CDFLink())), "no model has"),
        (sm.GLM(spiked, design, sm.families.Poisson(), offset=STIMULUS[:, 0]), "varies"),
        (sm.GLM(spiked, np.c_[design, STIMULUS], sm.families.Poisson()), "history_columns"),
    ]:
        with pytest.raises(hs.InputError, match=message):
            hs.from_statsmodels(glm.fit(), dt_ms=DT_MS, basis=KERNELS)


@pytest.mark.parametrize("link, function", [
    ("jax.numpy.exp", np.exp), ("jax.nn.softplus", lambda u: np.log1p(np.exp(u)))])
def test_nemos_as_its_source_describes_it(link, function, tmp_path):
    """Neither Debian nor conda-forge has nemos, so these have the layout of its objects."""
    coef, intercept = RANDOM.normal(0, 0.1, (10, 2)), np.array([-1, -2.0])
    mask = RANDOM.integers(2, size=coef.shape)
    design = np.hstack([features(STIMULUS), features(COUNTS)])
    expected = function(design @ (coef * mask) + intercept)
    saved = {"coef_": coef, "intercept_": intercept, "feature_mask": mask}
    observations = "nemos.observation_models.PoissonObservations"
    np.savez(tmp_path / "old.npz", **saved, observation_model__class=observations,
             observation_model__params__inverse_link_function=link)
    np.savez(tmp_path / "new.npz", **{f"item::strkey:{key}": saved[key] for key in saved}, **{
        "item::strkey:inverse_link_function": link,
        "dict::strkey:observation_model::item::strkey:class": observations})
    glm = SimpleNamespace(**saved, inverse_link_function=function,
                          observation_model=type("PoissonObservations", (), {})())
    basis = SimpleNamespace(window_size=LAGS, evaluate_on_grid=lambda n: (None, KERNELS[:n]))
    drive = {"columns": range(6), "basis": basis, "values": STIMULUS}
    for source in (glm, tmp_path / "old.npz", tmp_path / "new.npz"):
        model = hs.from_nemos(source, dt_ms=DT_MS, basis=basis, input=drive)
        assert_mean_counts(model, COUNTS, expected)
    with pytest.raises(hs.InputError, match="each feature once"):
        hs.from_nemos(glm, dt_ms=DT_MS, basis=basis, history_columns=slice(6, None))


@pytest.mark.parametrize("neurons, pixels", [(1, 1), (1, 3), (2, 1), (2, 3)])
def test_glmspiketools(neurons, pixels, tmp_path):
    spiked, frames = np.minimum(COUNTS[:, :neurons], 1), STIMULUS[:BINS // 2, :pixels]
    ih = RANDOM.normal(0, 0.3, (LAGS, neurons, neurons))
    k, dc = RANDOM.normal(0, 0.3, (3, pixels, neurons)), RANDOM.normal(3, 0.3, neurons)
    drive = dc + sum(np.roll(spiked, lag + 1, axis=0) @ ih[lag] for lag in range(LAGS))
    drive += np.repeat(sum(np.roll(frames, lag, axis=0) @ k[-1 - lag] for lag in range(3)), 2, 0)
    as_matlab = (lambda array: array) if neurons > 1 else (lambda array: array[..., 0])
    struct = {"ih": as_matlab(ih), "k": as_matlab(k), "dc": dc, "dtSp": 0.01, "dtStim": 0.02,
              "iht": np.arange(1, LAGS + 1) * 0.01}
    scipy.io.savemat(tmp_path / "gg.mat", {"gg": struct, "other": 1})
    for source in (struct, tmp_path / "gg.mat"):
        model = hs.from_glmspiketools(source, nonlinearity="exp", stimulus=frames)
        assert_mean_counts(model, spiked, -np.expm1(-np.exp(drive) * 0.01))
    with pytest.raises(hs.InputError, match="give stimulus"):
        hs.from_glmspiketools(struct, nonlinearity="exp")


@pytest.mark.parametrize("adjacency, decays", [
    ([[0.3, 0.0], [0.4, 0.2]], 0.05),
    ([[0.3, 0.0], [0.4, 0.2]], [[0.05, 0.1], [0.2, 0.05]]),
    ([[[0.1, 0.2], [0, 0]], [[0.4, 0], [0.1, 0.1]]], [0.05, 0.2]),
])
def test_tick_keeps_the_mean_rates_of_the_linear_process(adjacency, decays):
    learner = SimpleNamespace(baseline=[0.01, 0.004], adjacency=adjacency, decays=decays)
    model = hs.from_tick(learner, time_unit_s=0.001, dt_ms=2)
    gain = np.linalg.inv(np.eye(2) - [[0.3, 0], [0.4, 0.2]])
    rates_hz, duration_s = gain @ [10, 4], 4000
    error_hz = np.sqrt(np.diag(gain @ np.diag(rates_hz) @ gain.T) / duration_s)
    found_hz = [len(train) / duration_s for train in hs.simulate(model, duration_s=duration_s)]
    assert (abs(found_hz - rates_hz) < 4 * error_hz).all()

"""The fit's likelihood written out densely in NumPy, as a second opinion on the engine."""

import numpy as np
from scipy import optimize, signal


def erlang_basis(dt_ms=2.0, refractory_ms=2.0, history_ms=200.0):
    """The default ten, as [lag - 1, function]."""
    u = np.arange(1, round(history_ms / dt_ms) + 1)[:, None] * dt_ms - refractory_ms
    peak = np.array([2, 4, 7, 11, 17, 26, 40, 60, 90])
    order = np.array([2, 3, 4, 4, 4, 4, 4, 4, 6])
    return np.hstack([np.exp(-u / 1.5), (u / peak * np.exp(1 - u / peak)) ** order]) * (u >= 0)


def design(trains, intervals, dt_s=0.002):
    """The features [bin, source * function] and spikes [bin, unit] of the scored bins."""
    basis = erlang_basis(dt_s * 1e3)
    lags = len(basis)
    features, outcomes = [], []
    for start, stop in intervals:
        bins = int((stop - start) / dt_s + 1e-6)
        raster = np.zeros((bins, len(trains)))
        for unit, times in enumerate(trains):
            index = np.floor((np.asarray(times) - start) / dt_s + 1e-6).astype(int)
            raster[index[(index >= 0) & (index < bins)], unit] = 1
        columns = [signal.fftconvolve(train[:, None], basis, axes=0) for train in raster.T]
        features.append(np.hstack([column[lags - 1:bins - 1] for column in columns]))
        outcomes.append(raster[lags:])
    return np.vstack(features), np.vstack(outcomes)


def objective(theta, features, spiked, ridge):
    """The penalised log-likelihood and its gradient; theta ends with log(baseline * dt)."""
    hazard = np.exp(np.clip(features @ theta[:-1] + theta[-1], -700, 6))
    spike = spiked > 0
    value = np.log(-np.expm1(-hazard[spike])).sum() - hazard[~spike].sum()
    slope = -hazard
    slope[spike] = hazard[spike] / np.expm1(hazard[spike])
    gradient = np.append(slope @ features - ridge * theta[:-1], slope.sum())
    return value - ridge / 2 * theta[:-1] @ theta[:-1], gradient


def best_objective(features, spiked, ridge):
    """The maximum that SciPy finds from a constant rate."""
    centred = features - features.mean(axis=0)

    def loss(theta):
        value, gradient = objective(theta, centred, spiked, ridge)
        return -value, -gradient

    start = np.append(np.zeros(features.shape[1]), np.log(spiked.mean()))
    options = {"ftol": 1e-12, "maxcor": 40, "maxiter": 5000}
    return -optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options=options).fun


def parameters(model, unit):
    """One neuron of a model file, in the order that `objective` takes."""
    baseline = model["log_baseline_hz"][unit] + np.log(model["dt_ms"] / 1e3)
    return np.append(np.ravel(model["coupling"][unit]), baseline)

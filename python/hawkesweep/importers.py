"""Models of other tools. docs/guide/own-model.md explains each conversion.

What a source does not record is a required keyword.
"""

import math
import zipfile
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arguments import Floats, as_floats, as_positive, is_path
from .model import Model
from .program import InputError

_TICK_HISTORY_DECAYS = 12  # Of the slowest kernel, which then keeps all but 6e-6 of its integral.


def from_nemos(
    glm: Any,
    *,
    dt_ms: float,
    basis: Any,
    history_columns: Any = None,
    input: Mapping[str, Any] | None = None,
    unit_ids: Sequence[object] | None = None,
) -> Model:
    """From a fitted GLM or PopulationGLM, or the .npz of its `save_params`.

    `basis` is the convolutional basis of the spike history, or its kernels `[lag, k]` from lag 1.
    If there are other features, `history_columns` picks those of the history, and `input` has the
    `columns`, `basis` and `values[bin, signal]` of the rest. Their basis too starts at lag 1,
    unless `input` has a `first_lag` of 0.
    """
    if is_path(glm):
        coef, intercept, mask, link, observations = _saved_by_nemos(glm)
    elif getattr(glm, "coef_", None) is None:
        raise InputError("expected a fitted GLM of nemos, or the file of its save_params")
    else:
        coef, intercept, mask = glm.coef_, glm.intercept_, getattr(glm, "feature_mask", None)
        function = getattr(glm, "inverse_link_function", None)
        function = function or glm.observation_model.inverse_link_function
        link, observations = _link_by_values(function), type(glm.observation_model).__name__
    weights = as_floats(coef, "coef_")
    weights = weights.reshape(len(weights), -1)
    if mask is not None and np.ndim(mask) > 0:
        weights = weights * as_floats(mask, "feature_mask").reshape(weights.shape)
    if "Poisson" not in observations and "Bernoulli" not in observations:
        raise InputError(f"only Poisson and Bernoulli observations convert, not {observations}")
    rule = _rule(link, "Poisson" in observations, dt_ms)
    drive = None if input is None else {"first_lag": 1, **input}
    return _from_design(weights, intercept, rule, basis, history_columns, drive, unit_ids)


def from_statsmodels(
    results: Any,
    *,
    dt_ms: float,
    basis: Any,
    history_columns: Any = None,
    input: Mapping[str, Any] | None = None,
    unit_ids: Sequence[object] | None = None,
) -> Model:
    """From the result of `GLM(...).fit()`, or a list with one for each neuron.

    The design has a constant, and the history as `source * functions + k`. Columns count without
    the constant. `basis` is `[lag, k]` from lag 1: `np.eye(lags)` for a column for each lag, newest
    first. `history_columns` and `input` are as for `from_nemos`, but `input` needs its `first_lag`.
    """
    columns, intercepts, rules = [], [], []
    for result in results if isinstance(results, (list, tuple)) else [results]:
        if not hasattr(getattr(result, "model", None), "family"):
            raise InputError("expected the result of statsmodels' GLM(...).fit()")
        glm, params = result.model, as_floats(result.params, "params")
        family = type(glm.family).__name__
        if family not in ("Poisson", "Binomial"):
            raise InputError(f"only the Poisson and Binomial families convert, not {family}")
        rules.append(_rule(_link_by_values(glm.family.link.inverse), family == "Poisson", dt_ms))
        is_constant = (np.ptp(glm.exog, axis=0) == 0) & (glm.exog[0] != 0)
        # statsmodels keeps the logarithm of an exposure.
        offsets = [getattr(glm, name, None) for name in ("offset", "exposure")]
        offset = np.atleast_1d(sum(np.asarray(each) for each in offsets if each is not None))
        if np.ptp(offset) > 0:
            raise InputError("the offset or exposure varies; give it as a signal of an input")
        intercepts.append(params[is_constant] @ glm.exog[0, is_constant] + offset[0])
        columns.append(params[~is_constant])
    if len(set(map(len, columns))) != 1 or any(rule != rules[0] for rule in rules):
        raise InputError("every neuron's GLM must have the same family, link and columns")
    weights = np.column_stack(columns)
    return _from_design(weights, intercepts, rules[0], basis, history_columns, input, unit_ids)


def from_glmspiketools(
    struct: Any,
    *,
    nonlinearity: str | Mapping[str, Any],
    stimulus: ArrayLike | None = None,
    variable: str | None = None,
) -> Model:
    """From a simulation struct, as a dict or in a .mat file of version 7 or before.

    `nonlinearity` stands for its `nlfun`, which only MATLAB can read. If it has a stimulus filter,
    `stimulus[frame, pixel]` is needed; np.zeros((1, pixels)) leaves the neurons undriven.
    """
    fields = _struct_in_file(struct, variable) if is_path(struct) else struct
    if not isinstance(fields, Mapping):
        fields = vars(fields)
    for name in ("dc", "ih", "dtSp"):
        if name not in fields:
            raise InputError(f"the struct has no field {name}")
    bias = as_floats(fields["dc"], "dc").ravel()
    neurons, dt_s = len(bias), as_positive(fields["dtSp"], "dtSp")
    history = as_floats(fields["ih"], "ih")
    if history.size == 0:
        history = np.zeros((1, neurons, neurons))
    if neurons > 1 and history.shape[1:] != (neurons, neurons):
        raise InputError(f"ih: expected the shape (lags, {neurons}, {neurons}): {history.shape}")
    if neurons == 1 and max(history.shape) != history.size:
        raise InputError(f"dc has one neuron, but ih has the shape {history.shape}")
    history = history.reshape(-1, neurons, neurons)
    lags_s = as_floats(fields.get("iht", []), "iht").ravel()
    if lags_s.size and not np.allclose(lags_s[:2], dt_s * np.array([1, 2])[: lags_s.size]):
        raise InputError("iht: expected the lags dtSp, 2 dtSp and so on; resample ih at those")
    drive = None
    if (kernels := as_floats(fields.get("k", []), "k")).any():
        if stimulus is None or "dtStim" not in fields:
            raise InputError("the struct has a stimulus filter k; give stimulus, and its dtStim")
        values = as_floats(stimulus, "stimulus")
        values = values.reshape(len(values), -1)
        if kernels.size != len(kernels) * values.shape[1] * neurons and kernels.ndim > 1:
            raise InputError(f"k has the shape {kernels.shape}, but the stimulus {values.shape}")
        oldest_first = kernels.reshape(-1, values.shape[1], neurons)
        frame_ms = as_positive(fields["dtStim"], "dtStim") * 1000
        drive = {"frame_ms": frame_ms, "values": values, "filters": oldest_first[::-1].T}
    return Model(
        coupling=history.T, bias=bias, dt_ms=dt_s * 1000, nonlinearity=nonlinearity, input=drive
    )


def from_tick(
    learner: Any = None,
    *,
    time_unit_s: float,
    dt_ms: float,
    baseline: ArrayLike | None = None,
    adjacency: ArrayLike | None = None,
    decays: ArrayLike | None = None,
    history_ms: float | None = None,
) -> Model:
    """From a Hawkes process with exponential kernels or sums of them, or from its parameters.

    `time_unit_s` is the length of tick's unit of time. Each kernel keeps its integral in bins of
    `dt_ms`, and so the process keeps its mean rates and its threshold of stability.
    """
    given = {"baseline": baseline, "adjacency": adjacency, "decays": decays}
    for name, value in given.items():
        given[name] = getattr(learner, name, None) if value is None else value
        if given[name] is None:
            raise InputError(f"give {name}, or a fitted learner that has it")
    rates, integrals, decay_rates = (as_floats(value, name) for name, value in given.items())
    unit_s, dt_ms = as_positive(time_unit_s, "time_unit_s"), as_positive(dt_ms, "dt_ms")
    neurons = len(rates)
    if rates.ndim > 1 or integrals.size % neurons**2 or (neurons > 1 and integrals.ndim < 2):
        raise InputError("expected baseline[neuron], and adjacency[target, source] or [..., decay]")
    integrals = integrals.reshape(neurons, neurons, -1)
    if decay_rates.ndim == 2:
        decay_rates = decay_rates[..., None]
    if decay_rates.shape not in ((1,), integrals.shape[2:], integrals.shape):
        raise InputError(f"decays has the shape {decay_rates.shape}, adjacency {integrals.shape}")
    if not (decay_rates > 0).all():
        raise InputError("decays: expected rates above 0")
    tau_ms = np.broadcast_to(1000 * unit_s / decay_rates, integrals.shape)
    if history_ms is None:
        history_ms = math.ceil(_TICK_HISTORY_DECAYS * tau_ms.max() / dt_ms) * dt_ms
    # Lag l holds the kernel's mean from (l - 1) dt to l dt.
    heights_hz = integrals * np.expm1(dt_ms / tau_ms) / (dt_ms / 1000)
    distinct_ms = np.unique(tau_ms)
    return Model(
        coupling=np.stack([(heights_hz * (tau_ms == tau)).sum(2) for tau in distinct_ms], 2),
        bias=rates / unit_s,
        dt_ms=dt_ms,
        history_ms=history_ms,
        basis={"kind": "exponential", "tau_ms": distinct_ms},
        nonlinearity="rectified",
        counts="poisson",
    )


def _link_by_values(function: Any) -> str:
    """A function's name says little, so it is tried."""
    drive = np.array([-4, -1, 0, 0.5, 3], np.float32)
    known = {
        "exp": np.exp(drive),
        "softplus": np.log1p(np.exp(drive)),
        "logistic": 1 / (1 + np.exp(-drive)),
        "cloglog": -np.expm1(-np.exp(drive)),
    }
    values = np.asarray(function(drive))
    matches = (name for name, expected in known.items() if np.allclose(values, expected, 1e-4))
    return next(matches, getattr(function, "__qualname__", "this link"))


def _rule(link: str, is_poisson: bool, dt_ms: float) -> dict[str, Any]:
    """Keywords of Model for a mean of link(u) in each bin, with the bias of an intercept of 0."""
    per_bin_hz = 1000 / as_positive(dt_ms, "dt_ms")
    form = {"dt_ms": dt_ms, "counts": "poisson" if is_poisson else "binary"}
    if link == ("exp" if is_poisson else "cloglog"):
        return form | {"bias": math.log(per_bin_hz)}
    if link == ("softplus" if is_poisson else "logistic"):
        return form | {"bias": 0.0, "nonlinearity": {"kind": "softplus", "scale_hz": per_bin_hz}}
    raise InputError(
        f"no model has the inverse link {link} with {form['counts']} counts; those that convert "
        "are exp and softplus for Poisson counts, and logistic and cloglog for binary ones"
    )


def _kernels(basis: Any, name: str) -> Floats:
    if hasattr(basis, "window_size"):
        convolution = getattr(basis, "conv_kwargs", None) or {}
        is_causal = convolution.get("predictor_causality", "causal") == "causal"
        if not is_causal or convolution.get("shift") is False:
            raise InputError(f"{name}: expected a causal convolution; give its kernels as an array")
        basis = basis.evaluate_on_grid(basis.window_size)[1]
    kernels = as_floats(basis, name)
    if kernels.ndim != 2 or kernels.size == 0:
        raise InputError(f"{name}: expected the shape (lags, functions), got {kernels.shape}")
    return kernels


def _filters(weights: Floats, kernels: Floats, sources: int, name: str) -> Floats:
    """`weights[source * functions + k, target]` as `[target, source, lag]`."""
    if len(weights) != sources * kernels.shape[1]:
        raise InputError(
            f"{name}: expected {sources} x {kernels.shape[1]} columns, for each source and basis "
            f"function, got {len(weights)}; history_columns and input tell the features apart"
        )
    return weights.T.reshape(-1, sources, kernels.shape[1]) @ kernels.T


def _from_design(
    weights: Floats,
    intercept: Any,
    rule: dict[str, Any],
    basis: Any,
    history_columns: Any,
    input: Mapping[str, Any] | None,
    unit_ids: Sequence[object] | None,
) -> Model:
    """From `weights[feature, target]`. Every feature must be accounted for."""
    features = np.arange(len(weights))

    def picked(columns: Any, name: str) -> Any:
        try:
            return features[columns if isinstance(columns, slice) else list(columns)]
        except (IndexError, TypeError):
            raise InputError(f"{name}: expected a slice or places below {len(weights)}") from None

    drive, of_input = None, features[:0]
    if input is not None:
        if set(input) != {"columns", "basis", "values", "first_lag"}:
            raise InputError("input: expected a dict of columns, basis, values and first_lag")
        if input["first_lag"] not in (0, 1):
            raise InputError("input.first_lag: expected 0 or 1")
        of_input = picked(input["columns"], "input.columns")
        values = as_floats(input["values"], "input.values")
        values = values.reshape(len(values), -1)
        kernels = np.pad(_kernels(input["basis"], "input.basis"), ((input["first_lag"], 0), (0, 0)))
        filters = _filters(weights[of_input], kernels, values.shape[1], "input")
        drive = {"frame_ms": rule["dt_ms"], "values": values, "filters": filters}
    of_history = np.setdiff1d(features, of_input)
    if history_columns is not None:
        of_history = picked(history_columns, "history_columns")
    if not np.array_equal(np.sort(np.r_[of_history, of_input]), features):
        raise InputError("history_columns and the columns of input must hold each feature once")
    coupling = _filters(weights[of_history], _kernels(basis, "basis"), weights.shape[1], "history")
    keywords = rule | {"bias": rule["bias"] + as_floats(intercept, "the intercept")}
    return Model(coupling=coupling, input=drive, unit_ids=unit_ids, **keywords)


def _saved_by_nemos(path: Any) -> tuple[Any, Any, Any, str, str]:
    try:
        with np.load(path, allow_pickle=False) as file:
            # From 0.2.6 each part of a name has its type before it; before, parts are joined by __.
            saved = {
                "__".join(part.split(":")[-1] for part in key.split("::") if ":" in part) or key:
                file[key]
                for key in file.files
            }
    except (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: expected the .npz of nemos's save_params ({error})") from None
    links = [str(saved[key]) for key in saved if key.endswith("inverse_link_function")]
    if not links or not {"coef_", "intercept_", "observation_model__class"} <= saved.keys():
        raise InputError(f"{path}: expected a fitted GLM of nemos whose features are one array")
    link = links[0].split(".")[-1]
    link = "logistic" if link in ("expit", "sigmoid") else link
    observations = str(saved["observation_model__class"])
    return saved["coef_"], saved["intercept_"], saved.get("feature_mask"), link, observations


def _struct_in_file(path: Any, variable: str | None) -> Mapping[str, Any]:
    from scipy.io import loadmat

    try:
        variables = loadmat(path)
    except Exception as error:  # SciPy has no one type for a file that it cannot read.
        raise InputError(f"{path}: expected a MATLAB file saved with -v7 ({error})") from None
    structs = {
        name: value
        for name, value in variables.items()
        if "ih" in (getattr(getattr(value, "dtype", None), "names", None) or ())
        and variable in (None, name)
    }
    if not structs and "ih" in variables:
        return variables
    if len(structs) != 1 or next(iter(structs.values())).size != 1:
        raise InputError(
            f"{path}: expected one struct with the field ih, found {list(structs) or 'none'}; "
            "name it with variable"
        )
    (struct,) = structs.values()
    return {name: struct[name].item() for name in struct.dtype.names}

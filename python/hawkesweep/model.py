"""A model in memory."""

import functools
import html
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .arguments import (
    Floats,
    as_floats,
    as_json,
    as_path,
    as_positive,
    as_text,
    is_path,
    read_only,
)
from .native import engine
from .program import InputError, PathLike, sweeps_folder

if TYPE_CHECKING:
    from . import _engine

_BASELINES = ("baseline_hz", "log_baseline_hz", "bias")


class Model:
    """A point-process GLM. The keywords are the keys of a model file.

    `coupling[target, source, k]` weighs basis function k; for one neuron a vector will do. `basis`
    is a dict as in a file, a kind's name, or an array `[lag, k]` from lag 1. With an array or
    "lags", `history_ms` may be left out. Give one of `baseline_hz`, `log_baseline_hz` and `bias`,
    for each neuron or for all. A model does not change; `replace` makes another.
    """

    native: "_engine.Model"

    def __init__(
        self,
        *,
        coupling: ArrayLike,
        dt_ms: float,
        baseline_hz: ArrayLike | None = None,
        log_baseline_hz: ArrayLike | None = None,
        bias: ArrayLike | None = None,
        refractory_ms: float = 0,
        history_ms: float | None = None,
        basis: str | Mapping[str, Any] | ArrayLike = "lags",
        nonlinearity: str | Mapping[str, Any] = "exp",
        counts: str = "binary",
        input: Mapping[str, Any] | None = None,
        unit_ids: Sequence[object] | None = None,
        fit: Mapping[str, Any] | None = None,
        origin: Mapping[str, Any] | None = None,
    ) -> None:
        weights, basis_keys = _coupling_and_basis(coupling, basis)
        if history_ms is None and basis_keys == {"kind": "lags"}:
            history_ms = weights.shape[2] * as_positive(dt_ms, "dt_ms")
        times = {"dt_ms": dt_ms, "refractory_ms": refractory_ms, "history_ms": history_ms}
        kinds = {"basis": basis_keys, "nonlinearity": _parsed(nonlinearity), "counts": counts}
        form = as_json(times | kinds)
        if weights.shape[2] != (size := engine().basis_size(form)):
            raise InputError(
                f"coupling: expected {size} numbers for each pair of neurons, one for each basis "
                f"function or lag, got {weights.shape[2]}"
            )
        if unit_ids is not None:
            if len(unit_ids) != len(weights):
                raise InputError(f"unit_ids: expected {len(weights)}, got {len(unit_ids)}")
            origin = {**(origin or {}), "unit_id": [str(unit) for unit in unit_ids]}
        blocks = {"fit": fit, "origin": origin}
        self.native = engine().Model(
            form,
            bias is not None,
            _baselines(dict(zip(_BASELINES, (baseline_hz, log_baseline_hz, bias))), len(weights)),
            weights,
            None if input is None else _input_parts(input, len(weights)),
            "".join(f"{key}: {as_text(block)}\n" for key, block in blocks.items() if block),
        )

    @classmethod
    def from_native(cls, native: "_engine.Model") -> "Model":
        model = cls.__new__(cls)
        model.native = native
        return model

    @property
    def neurons(self) -> int:
        return self.native.neurons()

    @property
    def dt_ms(self) -> float:
        return float(self.native.form()["dt_ms"])

    @property
    def refractory_ms(self) -> float:
        return float(self.native.form()["refractory_ms"])

    @property
    def history_ms(self) -> float:
        return float(self.native.form()["history_ms"])

    @property
    def basis(self) -> dict[str, Any]:
        return self.native.form()["basis"]

    @property
    def nonlinearity(self) -> str | dict[str, Any]:
        return self.native.form().get("nonlinearity", "exp")

    @property
    def counts(self) -> str:
        return self.native.form().get("counts", "binary")

    @property
    def bias(self) -> Floats:
        """Each neuron's drive with no history and no input."""
        return read_only(self.native.bias())

    @property
    def baseline_hz(self) -> Floats:
        """Each neuron's rate with no history and no input."""
        return read_only(self.native.baseline_hz())

    @property
    def log_baseline_hz(self) -> Floats:
        with np.errstate(divide="ignore"):
            return self.bias if self.nonlinearity == "exp" else np.log(self.baseline_hz)

    @property
    def coupling(self) -> Floats:
        """[target, source, basis function]"""
        return read_only(self.native.coupling(), self.neurons, self.neurons, -1)

    @property
    def filters(self) -> Floats:
        """[target, source, lag] from lag 1; 0 within a neuron's own refractory period."""
        return read_only(self.native.filters(), self.neurons, self.neurons, -1)

    @property
    def input(self) -> dict[str, Any] | None:
        """`frame_ms`, `values[frame, signal]` and `filters[target, signal, lag]` from lag 0."""
        if (parts := self.native.input()) is None:
            return None
        frame_ms, signals, lags, values, filters = parts
        return {
            "frame_ms": frame_ms,
            "values": read_only(values, -1, signals),
            "filters": read_only(filters, -1, signals, lags),
        }

    @property
    def unit_ids(self) -> list[str] | None:
        """The recorded unit behind each neuron."""
        return self.native.unit_ids() or None

    @functools.cached_property
    def _blocks(self) -> dict[str, Any]:
        return engine().parse_yaml(self.native.blocks() or "{}")

    @property
    def fit(self) -> dict[str, Any] | None:
        """For a fitted model, the report of `hawkesweep fit --json`."""
        return self._blocks.get("fit")

    @property
    def origin(self) -> dict[str, Any] | None:
        return self._blocks.get("origin")

    def to_dict(self) -> dict[str, Any]:
        """The keywords that make this model, without where it came from."""
        arrays = {"bias": self.bias, "coupling": self.coupling, "input": self.input}
        return self.native.form() | {key: part for key, part in arrays.items() if part is not None}

    def replace(self, **changes: Any) -> "Model":
        """A model with some keywords changed. It keeps the units' ids, but not the fit's report."""
        keywords: dict[str, Any] = self.to_dict() | {"unit_ids": self.unit_ids}
        if changes.keys() & set(_BASELINES):
            del keywords["bias"]
        return Model(**(keywords | changes))

    def save(self, path: PathLike) -> Path:
        """Writes a model file that loads back bit for bit."""
        engine().write_file(as_path(path), self.native.to_yaml())
        return Path(path).expanduser()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.native.equals(other.native)

    def __hash__(self) -> int:
        return hash(tuple(self.bias))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.to_dict(), self.native.blocks())

    def _summary(self) -> dict[str, str]:
        rates_hz = [f"{rate:.3g}" for rate in self.baseline_hz]
        if len(rates_hz) > 6:
            rates_hz = [f"{self.baseline_hz.min():.3g} to {self.baseline_hz.max():.3g}"]
        rows = {
            "bins": f"{self.dt_ms:g} ms, {self.counts}, refractory for {self.refractory_ms:g} ms",
            "history": f"{self.history_ms:g} ms, {self.basis['kind']} basis "
            f"of {self.coupling.shape[2]}",
            "nonlinearity": as_text(self.nonlinearity).replace('"', ""),
            "baselines": f"{', '.join(rates_hz)} spikes/s",
        }
        if (given := self.input) is not None:
            frames, signals = given["values"].shape
            rows["input"] = f"{signals} x {frames} frames of {given['frame_ms']:g} ms"
        if (ids := self.unit_ids) is not None:
            rows["units"] = ", ".join(ids[:10] + ["..."] * (len(ids) > 10))
        for key, label in (("bits_per_spike", "fit"), ("held_out_bits_per_spike", "held out")):
            if isinstance(self.fit, dict) and isinstance(self.fit.get(key), (int, float)):
                rows[label] = f"{self.fit[key]:.3g} bits per spike"
        return rows

    def _title(self) -> str:
        return f"Model of {self.neurons} neuron{'s' * (self.neurons > 1)}"

    def __repr__(self) -> str:
        rows = (f"  {label + ':':14}{text}" for label, text in self._summary().items())
        return "\n".join([self._title(), *rows])

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th>{label}</th><td style="text-align: left">{html.escape(text)}</td></tr>'
            for label, text in self._summary().items()
        )
        return f"<table><caption>{self._title()}</caption>{rows}</table>"


ModelLike = Model | PathLike


def load_model(path: PathLike) -> Model:
    """Reads a model file, or the shipped model of that name."""
    return Model.from_native(engine().load_model(as_path(path), as_path(sweeps_folder())))


def as_model(model: ModelLike) -> Model:
    if isinstance(model, Model):
        return model
    if not is_path(model):
        raise InputError(f"expected a Model or a model file, got a {type(model).__name__}")
    return load_model(model)


def _unpickled(keywords: dict[str, Any], blocks: bytes) -> Model:
    return Model.from_native(Model(**keywords).native.with_blocks(blocks))


def _parsed(value: Any) -> Any:
    is_yaml = isinstance(value, str) and value.lstrip().startswith("{")
    return engine().parse_yaml(value) if is_yaml else value


def _coupling_and_basis(coupling: ArrayLike, basis: Any) -> tuple[Floats, Mapping[str, Any]]:
    weights = as_floats(coupling, "coupling")
    weights = weights.reshape(1, 1, -1) if weights.ndim == 1 else weights
    if weights.ndim != 3 or weights.shape[0] != weights.shape[1] or weights.size == 0:
        raise InputError(
            f"coupling: expected the shape (neurons, neurons, functions), got {weights.shape}"
        )
    basis = _parsed(basis)
    if isinstance(basis, (str, Mapping)):
        return weights, {"kind": basis} if isinstance(basis, str) else basis
    kernels = as_floats(basis, "basis")
    if kernels.ndim != 2 or kernels.shape[1] != weights.shape[2]:
        raise InputError(
            f"basis: expected the shape (lags, {weights.shape[2]}), got {kernels.shape}"
        )
    return np.ascontiguousarray(weights @ kernels.T), {"kind": "lags"}


def _baselines(alternatives: dict[str, Any], neurons: int) -> Floats:
    given = {key: values for key, values in alternatives.items() if values is not None}
    if len(given) != 1:
        raise InputError(f"give one of {', '.join(_BASELINES)}")
    ((key, values),) = given.items()
    numbers = as_floats(values, key).ravel()
    if len(numbers) not in (1, neurons):
        raise InputError(f"{key}: expected 1 or {neurons} numbers, got {len(numbers)}")
    if key == "baseline_hz":
        # The C library's logarithm, as for a file; NumPy's may differ in the last bit.
        numbers = np.array([math.log(as_positive(rate, key)) for rate in numbers.tolist()])
    return np.resize(numbers, neurons)


def _input_parts(given: Mapping[str, Any], neurons: int) -> tuple[float, int, int, Floats, Floats]:
    if not isinstance(given, Mapping) or set(given) != {"frame_ms", "values", "filters"}:
        raise InputError("input: expected a dict of frame_ms, values and filters")
    filters = as_floats(given["filters"], "input.filters")
    filters = filters.reshape(1, 1, -1) if filters.ndim == 1 else filters
    if filters.ndim != 3 or len(filters) != neurons or filters.size == 0:
        raise InputError(
            f"input.filters: expected the shape ({neurons}, signals, lags), got {filters.shape}"
        )
    _, signals, lags = filters.shape
    if is_path(given["values"]):
        columns, numbers = engine().read_number_table(as_path(given["values"]), signals)
        values = read_only(numbers, -1, columns)
    else:
        values = as_floats(given["values"], "input.values")
    values = values.reshape(-1, 1) if values.ndim == 1 else values
    if values.shape[1:] != (signals,):
        raise InputError(
            f"input.values: expected the shape (frames, {signals}), got {values.shape}"
        )
    return as_positive(given["frame_ms"], "input.frame_ms"), signals, lags, values, filters

"""Models in memory: their keywords, files, pickles and summaries."""

import copy
import pickle

import numpy as np
import pytest
import yaml

import hawkesweep as hs
from hawkesweep.report.behaviour import behaviour_part

ONE = {"coupling": [-1.0, 0.5], "baseline_hz": 5, "dt_ms": 1}
DRIVEN = {
    "coupling": np.arange(12).reshape(2, 2, 3) / -7, "bias": [0.3, -1.2], "dt_ms": 10,
    "nonlinearity": {"kind": "softplus", "scale_hz": 5}, "counts": "poisson",
    "input": {"frame_ms": 20, "values": [[0.1, 1], [1 / 3, 2], [0, 3]],
              "filters": np.arange(8).reshape(2, 2, 2) / 9},
}


@pytest.mark.parametrize("keywords", [ONE, DRIVEN, {**ONE, "coupling": [-np.inf, 1]}])
def test_a_model_survives_a_file_and_a_pickle(keywords, tmp_path):
    model = hs.Model(**keywords)
    path = model.save(tmp_path / "m.yaml")
    from_keys = hs.Model(**yaml.safe_load(path.read_text()))
    for twin in (hs.load_model(path), pickle.loads(pickle.dumps(model)), copy.deepcopy(model),
                 from_keys):
        assert twin == model
        assert np.array_equal(twin.coupling.ravel(), np.ravel(keywords["coupling"]))
    assert model != model.replace(bias=0.125)


def test_keywords_mean_what_the_files_keys_do(root):
    for path in root.glob("sweeps/models/*.yaml"):
        assert hs.Model(**yaml.safe_load(path.read_text())) == hs.load_model(path.stem)


def test_arrays_are_taken_in_any_layout_and_cannot_be_changed():
    coupling = np.arange(12, dtype=np.int16).reshape(3, 2, 2).T
    model = hs.Model(coupling=coupling, baseline_hz=np.float32(4), dt_ms=np.int64(2))
    assert np.array_equal(model.coupling, coupling) and model.history_ms == 6
    assert model.baseline_hz == pytest.approx([4, 4])
    with pytest.raises(ValueError, match="read-only"):
        model.coupling[0] = 1


def test_filters_are_the_basis_weighted_by_the_coupling(pair):
    kernels = np.exp(-np.arange(2, 101, 2)[:, None] / [10, 40])
    assert np.allclose(pair.filters, pair.coupling @ kernels.T)
    assert np.allclose(pair.replace(basis=kernels).coupling, pair.filters)


def test_input_values_may_be_a_file(tmp_path):
    np.save(tmp_path / "values.npy", DRIVEN["input"]["values"])
    given = {**DRIVEN["input"], "values": tmp_path / "values.npy"}
    assert hs.Model(**{**DRIVEN, "input": given}) == hs.Model(**DRIVEN)


def test_a_fit_keeps_its_units_and_its_report(trains, hawkesweep):
    model = hs.fit({"007": trains[0], "<b>é: 1": trains[1]}, ridge=1, history_ms=40)
    path = model.save(hawkesweep.folder / "m.yaml")
    loaded = hs.load_model(path)
    resaved = hs.load_model(loaded.save(hawkesweep.folder / "again.yaml"))
    for twin in (loaded, resaved, pickle.loads(pickle.dumps(model))):
        assert twin.fit == model.fit and twin.unit_ids == ["007", "<b>é: 1"] == twin.fit["unit_ids"]
        neurons = hs.check(twin, duration_s=1, methods=[])["neurons"]
        recorded_hz = [neuron["recorded_rate_hz"] for neuron in neurons]
        assert recorded_hz == pytest.approx([len(train) / 60 for train in trains], rel=0.02)
    assert "&lt;b&gt;" in model._repr_html_() and "bits per spike" in repr(model)
    changed = model.replace(coupling=model.coupling / 2)
    assert changed.unit_ids == model.unit_ids and changed.fit is None


@pytest.mark.parametrize("changes, message", [
    ({"coupling": np.zeros((2, 3, 2))}, r"coupling: expected the shape .* \(2, 3, 2\)"),
    ({"coupling": [np.nan, 0]}, "coupling: .* nan"),
    ({"coupling": [[1], [1, 2]]}, "coupling: expected an array of numbers"),
    ({"history_ms": 5}, "coupling: expected 5 numbers"),
    ({"baseline_hz": 0}, "baseline_hz: expected a number above 0"),
    ({"baseline_hz": [1, 2]}, "baseline_hz: expected 1"),
    ({"bias": 1}, "give one of"),
    ({"dt_ms": -1}, "dt_ms"),
    ({"basis": "erlang"}, "history_ms"),
    ({"nonlinearity": "softpls"}, "^nonlinearity: unknown value .*softplus"),
    ({"counts": "poisson", "refractory_ms": 2}, "refractory_ms"),
    ({"input": {"frame_ms": 1.5, "values": [1], "filters": [1]}}, "frame_ms"),
    ({"input": {"frame_ms": 1, "values": [[1, 2]], "filters": [1]}}, "input.values"),
])
def test_a_bad_model_is_refused_with_the_cause(changes, message):
    with pytest.raises(hs.InputError, match=message):
        hs.Model(**{**ONE, **changes})


def test_the_report_compares_a_fit_with_its_recording(trains, pair, tmp_path):
    model = hs.fit(trains, ridge=1, history_ms=40)
    part = behaviour_part(model.save(tmp_path / "fit.yaml"))
    for side in ("recorded", "simulated"):
        assert f">{np.median(model.fit['behaviour'][side]['rate_hz']):.3g}<" in part
    assert behaviour_part(pair.save(tmp_path / "given.yaml")) == ""

"""Compares `hawkesweep check` with the slow NumPy reference on seeded random models."""

import importlib.util
import sys

import numpy as np

MAPS = ("MF", "EME1", "QR", "QRMF")


def load_reference(shared):
    spec = importlib.util.spec_from_file_location("reference", shared / "reference/reference.py")
    module = sys.modules["reference"] = importlib.util.module_from_spec(spec)
    sys.dont_write_bytecode = True
    spec.loader.exec_module(module)
    return module


def random_model(seed):
    """1 to 3 neurons on three bases, strong enough to give every regime."""
    random = np.random.default_rng(seed)
    neurons = 1 + seed % 3
    dt_ms, refractory_ms, history_ms, basis, size, strength = [
        (1, 2, 150, {"kind": "exponential", "tau_ms": [20, 100]}, 2, 0.6),
        (2, 2, 200, {"kind": "erlang"}, 10, 0.3),
        (1, 3, 12, {"kind": "lags"}, 12, 2.0),
    ][seed // 3 % 3]
    coupling = strength * random.normal(-0.3, 1, (neurons, neurons, size))
    return {
        "dt_ms": dt_ms,
        "refractory_ms": refractory_ms,
        "history_ms": history_ms,
        "basis": basis,
        "baseline_hz": np.exp(random.uniform(0.5, 3.5, neurons)).tolist(),
        "coupling": coupling.tolist(),
    }


def same_rates(a, b):
    return np.allclose(a["rates_hz"], b["rates_hz"], rtol=1e-3, atol=1e-6)


def stable(prediction):
    return [point for point in prediction["fixed_points"] if point["stable"]]


def assert_true_points(reference, model, method, prediction):
    """Each point listed is a fixed point of the reference's map, and of the kind claimed."""
    rate_map = model.rate_map(method.removesuffix("-relaxed"))
    for point in prediction["fixed_points"]:
        rates = np.array(point["rates_hz"])
        assert np.allclose(rate_map(rates), rates, rtol=1e-5, atol=1e-6), method
        eigenvalues = np.linalg.eigvals(reference.jacobian(rate_map, rates, 1e-7))
        growth = eigenvalues.real if method.endswith("-relaxed") else abs(eigenvalues)
        assert point["stable"] == (growth.max() < 1), method


def compare(hawkesweep, reference, seed):
    """Asserts agreement. Returns the maps on which our extra starts found a further point."""
    spec = random_model(seed)
    path = hawkesweep.write_yaml("model.yaml", spec)
    methods = [*MAPS, "MF+1L", *(f"{name}-relaxed" for name in MAPS)]
    options = ["--realizations", 1, "--duration-s", 1, "--methods", ",".join(methods)]
    ours = hawkesweep.json("check", path, "--json", *options)["predictions"]
    model = reference.Model.from_dict(spec)
    for method in methods:
        if method != "MF+1L":
            assert_true_points(reference, model, method, ours[method])

    further = []
    for method, theirs in reference.predict(model).items():
        for point in theirs["fixed_points"]:
            matches = [own for own in stable(ours[method]) if same_rates(own, point)]
            assert matches, f"{method} lacks {point}"
            radius = point["spectral_radius"]
            assert np.isclose(matches[0]["spectral_radius"], radius, rtol=1e-3, atol=1e-5), method
        if len(stable(ours[method])) == len(theirs["fixed_points"]):
            assert ours[method]["diverges"] == theirs["diverges"], method
        else:
            assert method != "MF+1L" or "MF" in further
            further.append(method)
    return further

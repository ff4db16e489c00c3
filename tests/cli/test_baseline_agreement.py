"""Mean rates beside those of the reference's baseline.cpp, which shares no code with ours."""

import importlib.util
import subprocess
import sys

import numpy as np
import pytest

FORMS = {
    "erlang": {"dt_ms": 2, "refractory_ms": 2, "history_ms": 200, "basis": {"kind": "erlang"}},
    "exponential": {
        "dt_ms": 1,
        "refractory_ms": 2,
        "history_ms": 1000,
        "basis": {"kind": "exponential", "tau_ms": [20, 100]},
    },
    "lags": {"dt_ms": 1, "refractory_ms": 3, "history_ms": 10, "basis": {"kind": "lags"}},
}


@pytest.fixture(scope="module")
def baseline(shared, tmp_path_factory):
    program = tmp_path_factory.mktemp("baseline") / "baseline"
    subprocess.run(["g++", "-O2", shared / "reference/baseline.cpp", "-o", program], check=True)
    spec = importlib.util.spec_from_file_location("reference", shared / "reference/reference.py")
    reference = sys.modules["reference"] = importlib.util.module_from_spec(spec)
    exec(compile(spec.loader.get_source("reference"), spec.origin, "exec"), vars(reference))

    def mean_rate_hz(model, duration_s):
        network = program.with_name("network.bin")
        reference.Model.from_dict(model).write_binary(network)
        output = subprocess.check_output([program, network, "20", str(duration_s)], text=True)
        return float(output.split()[-1])

    return mean_rate_hz


@pytest.mark.parametrize(
    "form, neurons", [(form, n) for form in FORMS for n in (1, 2, 3)] + [("erlang", 40)]
)
def test_mean_rate_is_within_one_percent(hawkesweep, baseline, form, neurons):
    random = np.random.default_rng(neurons)
    size = 2 if form == "exponential" else 10
    coupling = random.uniform(-0.5, 0.25, (neurons, neurons, size)) / neurons
    coupling[..., -1] = np.minimum(coupling[..., -1], 0.02) / 3  # or the slowest could run away
    coupling[range(neurons), range(neurons), 0] -= 1
    model = {
        **FORMS[form],
        "baseline_hz": random.uniform(40, 80, neurons).tolist(),
        "coupling": coupling.tolist(),
    }
    duration_s = 800 / neurons  # over 300,000 spikes, so that 1% is four standard errors
    path = hawkesweep.write_yaml("model.yaml", model)
    ours = hawkesweep.json("check", path, "--json", "--methods", "none", "--duration-s", duration_s)
    assert not ours["simulation"]["diverged"]
    rate_hz = np.mean(ours["simulation"]["mean_rate_hz"])
    assert rate_hz == pytest.approx(baseline(model, duration_s), rel=0.01)

"""The examples run, and show what they set out to."""

import os
import re
import subprocess
import sys

import pytest

import hawkesweep as hs


@pytest.fixture
def example(root, tmp_path):
    environment = {**os.environ, "PYTHONPATH": str(root / "python")}
    return lambda name: subprocess.check_output(
        [sys.executable, root / "examples" / name], cwd=tmp_path, env=environment, text=True)


def number_after(label, printed):
    return float(re.search(rf"{label}: (\S+)", printed)[1])


def test_spikes_to_stable_model(example, tmp_path):
    printed = example("spikes_to_stable_model.py")
    assert "The best fit: runs_away" in printed and "The stable fit: stays_calm" in printed
    assert hs.load_model(tmp_path / "stable-model.yaml").fit["stable"]["changed"]


def test_poisson_glm_with_stimulus(example):
    printed = example("poisson_glm_with_stimulus.py")
    assert "Verdict: stays_calm" in printed and number_after("Bits per spike", printed) > 0.1
    assert number_after("Simulated", printed) == pytest.approx(
        number_after("Recorded", printed), rel=0.05)


def test_sweep_and_figures(example, tmp_path):
    assert "QRMF" in example("sweep_and_figures.py")
    assert 0 < hs.open_store(tmp_path / "grid.h5")["diverged"].sum() < 63
    assert {path.name for path in tmp_path.glob("*.png")} == {"rasters.png", "scores.png"}


def test_cpp_gives_the_numbers_of_python(root, program, tmp_path):
    for command in (["--install", program.parent, "--prefix", tmp_path / "prefix"],
                    ["-S", root / "examples/cpp", "-B", "build", "-DCMAKE_CXX_FLAGS=-Wall -Werror",
                     f"-DCMAKE_PREFIX_PATH={tmp_path / 'prefix'}"],
                    ["--build", "build"]):
        subprocess.run(["cmake", *command], cwd=tmp_path, check=True)
    printed = subprocess.check_output([tmp_path / "build/fit_and_judge"], text=True, timeout=600)
    assert "Verdict: stays_calm" in printed and printed.endswith("Stopped\n")

    neuron = hs.load_model("fragile").replace(coupling=[-2, 0.3])
    seen, unseen = (hs.simulate(neuron, duration_s=200, seed=seed) for seed in (1, 2))
    fitted = hs.fit(seen, dt_ms=1, history_ms=500, basis=neuron.basis)
    assert number_after("unseen spike", printed) == pytest.approx(
        hs.score(fitted, unseen)["bits_per_spike"])
    assert number_after("lasts", printed) == pytest.approx(hs.lifetime("fragile")["mean_time_s"])

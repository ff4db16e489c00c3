"""Small stores, made once by the real program, and the package from the checkout."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "python"))


@pytest.fixture(scope="session", autouse=True)
def package_finds_the_program(program):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HAWKESWEEP", str(program))
        patch.setenv("OPENBLAS_NUM_THREADS", "1")
        yield


@pytest.fixture(scope="session")
def run_sweep(program, tmp_path_factory):
    """Runs a shipped sweep with other settings, and returns its store."""

    def run(sweep, *settings, options=()):
        store = tmp_path_factory.mktemp("sweep") / "store.h5"
        changes = [word for setting in settings for word in ("--set", setting)]
        subprocess.run([program, "run", sweep, "-o", store, *changes, *options], check=True)
        return store

    return run


@pytest.fixture(scope="session")
def pairs(run_sweep):
    """Two-neuron networks, about a third of which run away."""
    return run_sweep(
        "2d-exponential",
        "networks.count=60",
        "networks.auto=[{uniform: [-4, -1]}, {uniform: [-0.5, 1]}]",
        "model.history_ms=300",
        "simulation={realizations: 4, duration_s: 10}",
        "methods=[MF, MF+1L, QRMF]",
    )


@pytest.fixture(scope="session")
def grid(run_sweep):
    """Four values of the fast coefficient by five of the slow one."""
    axes = "networks.auto=[{values: [-8, -4, 0, 4]}, {from: -2, to: 2, step: 1}]"
    return run_sweep("chen2018-grid", axes, "methods=[QR]")

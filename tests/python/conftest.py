"""The package and its compiled module, from the checkout."""

import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "python"))

import hawkesweep as hs  # noqa: E402


@pytest.fixture(scope="session")
def pair():
    """Two neurons, of which the first excites the second."""
    return hs.Model(
        coupling=[[[-2, 0.2], [0, 0]], [[1, 0.1], [-1, 0]]], baseline_hz=[12, 7], dt_ms=2,
        refractory_ms=2, history_ms=100, basis={"kind": "exponential", "tau_ms": [10, 40]})


@pytest.fixture(scope="session")
def trains(pair):
    return hs.simulate(pair, duration_s=60, seed=3)

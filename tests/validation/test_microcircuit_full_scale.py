"""The full-scale microcircuit against the reference model's rates. Takes 1.3 GB and a minute."""

import resource

import pytest

REFERENCE_RATES_HZ = [0.903, 2.965, 4.414, 5.876, 7.569, 8.633, 1.105, 7.829]


def test_rates_cvs_and_memory(hawkesweep):
    report = hawkesweep.json("microcircuit", "-o", "spikes.h5", "--duration-s", 20, "--json")
    assert sum(report["neurons"]) == 77169
    assert report["rates_hz"] == pytest.approx(REFERENCE_RATES_HZ, rel=0.1)
    assert all(0.75 < cv < 1 for cv in report["cvs"])
    assert resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 < 2.5e9

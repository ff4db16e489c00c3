"""The program on a build of OpenBLAS that takes its threads from OpenMP.

Debian's libopenblas0-openmp, or any other whose folder is in $OPENMP_OPENBLAS.
"""

import glob
import os
import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parent.parent / "cluster"))

import test_site_settings as site  # noqa: E402
from small_sweeps import QUICK_MPI, done_count, small_sweep, started  # noqa: E402


@pytest.fixture(autouse=True)
def openmp_build(monkeypatch):
    folders = glob.glob(os.environ.get("OPENMP_OPENBLAS", "/usr/lib/*/openblas-openmp"))
    if not folders:
        pytest.skip("libopenblas0-openmp is not installed")
    for name, value in {"LD_LIBRARY_PATH": folders[0], "OMP_NUM_THREADS": "4"}.items():
        monkeypatch.setenv(name, value)
        monkeypatch.setitem(QUICK_MPI, name, value)


test_no_binding = site.test_openmps_variables_bind_no_thread_and_openblas_starts_none
test_limits = site.test_under_a_limit_on_address_space_it_works_or_says_so


def test_large_products_start_no_thread(hawkesweep):
    sweep = small_sweep(10_000, 0.1, ["MF"], neurons=150, cross=[{"normal": [0, 0.01]}, 0])
    hawkesweep.write_yaml("sweep.yaml", sweep)
    with started(hawkesweep, *site.RUN, "--threads", 2) as process:
        while done_count(hawkesweep, "store.h5") < 2:
            assert process.poll() is None
        assert "libgomp" in Path(f"/proc/{process.pid}/maps").read_text()
        assert len(os.listdir(f"/proc/{process.pid}/task")) <= 5  # with main, timer and sync

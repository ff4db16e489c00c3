"""The engine shares its process: it stops on Ctrl-C, frees the GIL and changes no setting."""

import ctypes
import os
import re
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pytest

import hawkesweep as hs
from hawkesweep import listener

ENDLESS = {
    "simulate": lambda **more: hs.simulate("stable", duration_s=1e7, **more),
    "check": lambda **more: hs.check(hs.load_model("stable"), duration_s=1e9, **more),
    "lifetime": lambda **more: hs.lifetime("fragile", precision=0.001, effort_s=1e6, **more),
}


@pytest.fixture
def heeding_ctrl_c():
    """A shell starts a job in the background with SIGINT ignored, and Python leaves it so."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.parametrize("name", ENDLESS)
def test_ctrl_c_from_another_thread_stops_a_call(name, pair, heeding_ctrl_c):
    """That thread can run only if the call has released the GIL."""
    hs.load_model("stable")
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        ENDLESS[name]()
    assert len(hs.simulate(pair, duration_s=5)[0]) > 0


def test_an_interrupted_sweep_keeps_its_work_and_resumes(tmp_path):
    def interrupt(stage, share):
        if share > 0:
            raise KeyboardInterrupt

    keywords = {"methods": [], "duration_s": 400, "threads": 1, "set": {"networks.count": 60}}
    with pytest.raises(KeyboardInterrupt):
        hs.run("2d-exponential", tmp_path / "s.h5", progress=interrupt, **keywords)
    assert (hs.open_store(tmp_path / "s.h5")["status"] == 1).any()
    assert (hs.run("2d-exponential", tmp_path / "s.h5", **keywords)["status"] == 1).all()


def test_calls_on_several_threads_agree(pair):
    with ThreadPoolExecutor(4) as pool:
        runs = list(pool.map(lambda _: hs.simulate(pair, duration_s=500, seed=2)[1], range(8)))
    assert all(np.array_equal(run, runs[0]) for run in runs)


def test_progress_is_shown_unless_declined(pair, capsys, monkeypatch):
    monkeypatch.setattr(listener, "_QUIET_S", 0)
    hs.check(pair, duration_s=1, methods=[], progress=False)
    assert capsys.readouterr().err == ""
    hs.check(pair, duration_s=1, methods=[])
    assert re.search(r"realizations \[[# ]+\] \d+%", capsys.readouterr().err)


def test_notes_are_logged(caplog):
    explosive = hs.Model(coupling=[2], baseline_hz=50, dt_ms=10, counts="poisson")
    hs.simulate(explosive, duration_s=10)
    assert "higher limit_hz" in caplog.text


def test_blas_threads_hdf5_errors_and_signal_handlers_stay(trains, pair, tmp_path, capfd):
    def caught_signals():
        mask = re.search(r"SigCgt:\s*(\w+)", Path("/proc/self/status").read_text())[1]
        return int(mask, 16) & (2**31 - 1)  # The C library takes higher ones for its threads.

    blas = ctypes.CDLL("libopenblas.so.0")
    threads = blas.openblas_get_num_threads()
    signals, cores = caught_signals(), os.sched_getaffinity(0)
    blas.openblas_set_num_threads(3)
    try:
        hs.fit(trains, ridge=1, quick=True)
        hs.run([pair], tmp_path / "s.h5", duration_s=1, methods=["MF"])
        assert blas.openblas_get_num_threads() == 3
    finally:
        blas.openblas_set_num_threads(threads)
    assert (caught_signals(), os.sched_getaffinity(0)) == (signals, cores)
    with h5py.File(tmp_path / "s.h5") as file, pytest.raises(KeyError, match="absent"):
        file["absent"]
    assert "HDF5-DIAG" not in capfd.readouterr().err

"""Signals and the time limit save what is done and exit with 3."""

import signal

import pytest
from small_sweeps import (
    QUICK_MPI,
    assert_same_store,
    column,
    done_count,
    endless_sweep,
    finish,
    journals,
    rank_processes,
    send,
    small_sweep,
    started,
    wait_until,
)

RUN = ("run", "sweep.yaml", "-o", "store.h5")


def wait_for_start(process):
    assert "pending" in process.stderr.readline()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1])
def test_a_signal_stops_a_network_that_would_take_hours(hawkesweep, number):
    hawkesweep.write_yaml("sweep.yaml", endless_sweep(3))
    with started(hawkesweep, *RUN) as process:
        wait_for_start(process)
        assert done_count(hawkesweep, "store.h5") == 0
        process.send_signal(number)
        assert "the same command resumes" in finish(process, 3)
    assert column(hawkesweep.folder / "store.h5", "status").tolist() == [0, 0, 0]


@pytest.mark.parametrize("receiver", ["mpirun", "first rank", "last rank"])
def test_a_signal_to_any_process_stops_every_rank(hawkesweep, receiver):
    hawkesweep.write_yaml("sweep.yaml", endless_sweep(9))
    with started(hawkesweep, *RUN, ranks=3) as process:
        wait_for_start(process)
        ranks = rank_processes(process)
        pids = {"mpirun": process.pid, "first rank": ranks[0], "last rank": ranks[-1]}
        send(pids[receiver], signal.SIGUSR1)
        finish(process, 3)


@pytest.mark.parametrize("ranks, limit", [(None, "0.2"), (None, "0.000001s"), (2, "0:00.2")])
def test_the_time_limit_stops_in_the_same_way(hawkesweep, ranks, limit):
    hawkesweep.write_yaml("sweep.yaml", endless_sweep(3))
    hawkesweep(*RUN, "--time-limit", limit, ranks=ranks, status=3, env=QUICK_MPI, timeout=120)
    assert hawkesweep.json("status", "store.h5", "--json")["pending"] == 3


def test_the_time_limit_reaches_into_the_theory(hawkesweep):
    sweep = small_sweep(1, 0.1, ["QR", "QR-relaxed"], neurons=60)
    hawkesweep.write_yaml("sweep.yaml", {**sweep, "theory": {"starts": 1_000_000}})
    hawkesweep(*RUN, "--time-limit", "0.5", status=3, timeout=30)


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_stopped_run_leaves_its_work_in_the_hdf5_file_and_resumes(hawkesweep, ranks):
    hawkesweep.write_yaml("sweep.yaml", small_sweep(1000))
    store = hawkesweep.folder / "store.h5"
    with started(hawkesweep, *RUN, "--threads", 1, ranks=ranks) as process:
        wait_until(lambda: any(path.stat().st_size > 5000 for path in journals(store)))
        process.send_signal(signal.SIGUSR1)
        finish(process, 3)
    done = column(store, "status") == 1
    assert 0 < done.sum() == done_count(hawkesweep, store) < 1000
    assert (column(store, "predicted")[~done] == -1).all()
    assert "partial" in hawkesweep("table", store).stdout

    timings = column(store, "timing_simulation_s")
    hawkesweep(*RUN)
    assert (column(store, "timing_simulation_s")[done] == timings[done]).all()
    hawkesweep("run", "sweep.yaml", "-o", "clean.h5")
    assert_same_store(store, hawkesweep.folder / "clean.h5")

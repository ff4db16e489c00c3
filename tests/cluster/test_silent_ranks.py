"""A frozen rank holds neither the sweep nor the job."""

import re
import signal

import pytest
from small_sweeps import (
    assert_same_store,
    done_count,
    endless_sweep,
    journals,
    rank_processes,
    send,
    small_sweep,
    started,
    wait_until,
)

RUN = ("run", "sweep.yaml", "-o", "store.h5", "--threads", 1, "--silence-s", 3)


@pytest.fixture(scope="module")
def clean(module_hawkesweep):
    module_hawkesweep.write_yaml("sweep.yaml", small_sweep(500))
    module_hawkesweep(*RUN)
    return module_hawkesweep.folder / "store.h5"


@pytest.mark.parametrize("writers, thaws", [("master", False), ("ranks", True)])
def test_the_sweep_completes_without_a_frozen_rank(hawkesweep, clean, writers, thaws):
    hawkesweep.write_yaml("sweep.yaml", small_sweep(500))
    store = hawkesweep.folder / "store.h5"
    with started(hawkesweep, *RUN, "--journals", writers, ranks=3) as process:
        wait_until(lambda: sum(path.stat().st_size for path in journals(store)) > 20_000)
        frozen = rank_processes(process)[2]
        send(frozen, signal.SIGSTOP)
        assert any(re.search("rank 2 on .* has been silent", line) for line in process.stderr)
        if thaws:
            send(frozen, signal.SIGCONT)
        table, errors = process.communicate(timeout=120)
    assert process.returncode == 0 and "500 of 500 networks done" in errors, errors
    # Open MPI 5 ends its notice of an abort with a NUL, on either stream (openpmix/prrte#1905).
    assert table.strip("\0") == hawkesweep("table", clean).stdout
    assert_same_store(store, clean)


@pytest.mark.parametrize("frozen, signalled", [(1, None), (0, 1)])
def test_a_time_limit_or_a_signal_ends_the_job_whichever_rank_is_frozen(
    hawkesweep, frozen, signalled
):
    hawkesweep.write_yaml("sweep.yaml", endless_sweep(4))
    limit = ("--time-limit", 4) if signalled is None else ()
    with started(hawkesweep, *RUN, *limit, ranks=2) as process:
        assert "pending" in process.stderr.readline()
        ranks = rank_processes(process)
        send(ranks[frozen], signal.SIGSTOP)
        if signalled is not None:
            send(ranks[signalled], signal.SIGTERM)
        _, errors = process.communicate(timeout=120)
    assert process.returncode != 0 and f"rank {frozen}" in errors
    assert "the same command resumes" in errors and done_count(hawkesweep, "store.h5") == 0


def test_ranks_that_keep_their_own_journals_send_the_master_no_results(hawkesweep, clean):
    hawkesweep.write_yaml("sweep.yaml", small_sweep(500))
    store = hawkesweep.folder / "store.h5"
    errors = hawkesweep(*RUN, "--journals", "ranks", "--traffic", "--shard", "0/2", ranks=3).stderr
    messages, size = re.search(r"(\d+) messages, \d+ networks, (\d+) bytes", errors).groups()
    assert int(size) < 20 * int(messages) and len(journals(store)) == 3
    hawkesweep(*RUN)
    assert_same_store(store, clean)

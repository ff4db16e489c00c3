"""Whatever ends a run, the same command again gives the store of one clean run."""

import contextlib
import json
import os
import random
import re
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from small_sweeps import (
    QUICK_MPI,
    assert_same_store,
    cheap_sweep,
    contents,
    done_count,
    finish,
    journals,
    rank_processes,
    send,
    started,
    wait_until,
)

COUNT = 800
MOMENTS = 100


@pytest.fixture(scope="module")
def clean(module_hawkesweep):
    sweep = module_hawkesweep.write_yaml("sweep.yaml", cheap_sweep(COUNT))
    module_hawkesweep("run", sweep, "-o", "store.h5")
    return sweep, contents(module_hawkesweep.folder / "store.h5")


def kill_run(hawkesweep, sweep, ranks, draw, work_s):
    """Kills one process of a run, mostly while it works or assembles the store and else while it
    starts. Returns what `status` counted just before, or None if the run ended first."""
    store = hawkesweep.folder / "store.h5"
    earlier, counted = journals(store), None
    with started(hawkesweep, "run", sweep, "-o", store, "--threads", 1, ranks=ranks) as process:
        if draw.random() < 0.85:
            wait_until(lambda: journals(store) - earlier or process.poll() is not None)
        elif ranks:
            wait_until(lambda: len(rank_processes(process)) == ranks or process.poll() is not None)
        time.sleep(draw.uniform(0, work_s))
        victims = rank_processes(process) if ranks else [process.pid]
        if process.poll() is None and victims:
            victim = draw.choice(victims)
            send(victim, signal.SIGSTOP)
            counted = done_count(hawkesweep, store)
            send(victim, signal.SIGKILL)
        if counted is None:
            finish(process)
        # Once in a while mpirun deadlocks as it cleans up after a killed rank.
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(timeout=10)
    return counted if process.returncode != 0 else None


@pytest.mark.parametrize("ranks", [None, 3])
def test_kills_at_random_moments_lose_nothing(hawkesweep, clean, ranks):
    sweep, expected = clean
    store = hawkesweep.folder / "store.h5"
    draw = random.Random(ranks or 1)
    work_s, counts, saved = 0.08, [], 0
    while len(counts) < MOMENTS:
        counted = kill_run(hawkesweep, sweep, ranks, draw, work_s)
        if counted is not None:
            assert counted >= saved
            counts.append(saved := counted)
        ended = counted in (None, COUNT)
        # The moments follow this machine's pace, so that a sweep takes about four kills.
        work_s *= 0.8 if ended else 1.08
        if ended or len(counts) == MOMENTS:
            errors = hawkesweep("run", sweep, "-o", store).stderr
            assert int(re.search(r"(\d+) of \d+ networks done", errors)[1]) >= saved
            assert_same_store(store, expected)
            store.unlink()
            saved = 0
    assert len(set(counts)) > 5, "the kills did not fall in the midst of the work"


@pytest.fixture
def small_disk(tmp_path):
    """A file system of 4 MB, mounted where only this test looks."""
    mount = 'mount -t tmpfs -o size=4m tmpfs "$0" && echo mounted && read -r _'
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, tmp_path / "disk"]
    if os.geteuid() == 0:
        command.remove("--map-root-user")
    (tmp_path / "disk").mkdir()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("mounting a small disk needs root or user namespaces")
        yield Path(f"/proc/{holder.pid}/root{tmp_path}/disk")


def free_bytes(folder):
    return shutil.disk_usage(folder).free


def test_a_full_disk_loses_nothing(hawkesweep, clean, small_disk):
    sweep, expected = clean
    store, ballast = small_disk / "store.h5", small_disk / "ballast"
    run = ("run", sweep, "-o", store)
    draw = random.Random(2)
    hawkesweep(*run)
    size = store.stat().st_size
    store.unlink()
    failures, counted, counts = 0, 0, set()
    while failures < MOMENTS:
        # Room runs out in the first empty store, in the journal, or in the final store.
        before = counted
        room = int(size * draw.random() ** 2 * (0.3 if before < COUNT else 1))
        ballast.write_bytes(bytes(max(0, free_bytes(small_disk) - room)))
        ranks = 2 if failures % 5 == 0 else None
        done = hawkesweep(*run, ranks=ranks, status=1, env=QUICK_MPI)
        assert done.stderr.count("No space left on device") == 1, done.stderr
        failures += 1
        counted = done_count(hawkesweep, store)
        assert counted >= before
        counts.add(counted)
        ballast.unlink()
        if draw.random() < 0.25 or failures == MOMENTS:
            assert f"{counted} of {COUNT} networks done" in hawkesweep(*run).stderr
            assert_same_store(store, expected)
            store.unlink()
            counted = 0
    assert {0, COUNT} < counts


def test_a_limit_on_file_size_loses_nothing(hawkesweep, clean):
    sweep, expected = clean
    run = ("run", sweep, "-o", "store.h5")
    for size in (1000, 130_000, 250_000):
        done = hawkesweep(
            *run,
            status=1,
            preexec_fn=lambda size=size: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
        )
        assert "File too large" in done.stderr
    hawkesweep(*run)
    assert_same_store(hawkesweep.folder / "store.h5", expected)


DAMAGE = {
    "torn": lambda data: data[:-5],
    "emptied": lambda data: b"",
    "flipped": lambda data: data[:9000] + bytes([data[9000] ^ 4]) + data[9001:],
    "zeroed": lambda data: data[:8192] + bytes(4096) + data[12288:],
    "headless": lambda data: bytes(64) + data[64:],
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_journal_is_named_and_its_work_done_again(hawkesweep, clean, kind):
    sweep, expected = clean
    store = hawkesweep.folder / "store.h5"
    hawkesweep("run", sweep, "-o", store, "--shard", "0/2")
    (journal,) = journals(store)
    journal.write_bytes(DAMAGE[kind](journal.read_bytes()))

    status = hawkesweep("status", store, "--json")
    assert journal.name in status.stderr
    assert json.loads(status.stdout)["done"] < COUNT / 2
    assert journal.name in hawkesweep("run", sweep, "-o", store).stderr
    assert_same_store(store, expected)


def test_a_damaged_store_is_named_and_its_journals_still_count(hawkesweep, clean):
    sweep, expected = clean
    store = hawkesweep.folder / "store.h5"
    hawkesweep("run", sweep, "-o", store, "--shard", "0/2")
    os.truncate(store, 3000)
    assert "is damaged" in hawkesweep("run", sweep, "-o", store, status=2).stderr
    store.unlink()
    assert f"{COUNT // 2} of {COUNT}" in hawkesweep("run", sweep, "-o", store).stderr
    assert_same_store(store, expected)


def test_runs_and_merges_at_once_do_no_harm(hawkesweep, clean):
    sweep, expected = clean
    store = hawkesweep.folder / "store.h5"
    run = ("run", sweep, "-o", store, "--threads", 1)
    draw = random.Random(3)
    for _ in range(4):
        with contextlib.ExitStack() as stack:
            runs = []
            for extra in draw.sample([(), (), ("--shard", "1/2"), ("--shard", "1/2")], 4):
                runs.append(stack.enter_context(started(hawkesweep, *run, *extra)))
                time.sleep(draw.uniform(0, 0.03))
            wait_until(store.exists)
            counted = 0
            while any(process.poll() is None for process in runs):
                assert hawkesweep("merge", store, status=None).returncode in (0, 3)
                before, counted = counted, done_count(hawkesweep, store)
                assert counted >= before
            assert [(p.returncode, p.stderr.read()) for p in runs if p.returncode != 0] == []
        hawkesweep("merge", store)
        assert_same_store(store, expected)
        store.unlink()

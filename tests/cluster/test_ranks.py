"""The master and its workers under the real mpirun."""

import json
import os
import re
import shutil
import subprocess
import time
from pathlib import Path

import pytest
from small_sweeps import (
    QUICK_MPI,
    assert_same_store,
    cheap_sweep,
    column,
    endless_sweep,
    journals,
    rank_processes,
    small_sweep,
    started,
    wait_until,
)

RUN = ("run", "sweep.yaml", "-o", "store.h5")


@pytest.fixture(scope="module")
def clean(module_hawkesweep):
    module_hawkesweep.write_yaml("sweep.yaml", small_sweep(150, methods=["MF", "MF+1L", "QR"]))
    table = module_hawkesweep(*RUN, "--threads", 1).stdout
    return module_hawkesweep.folder, table


@pytest.mark.parametrize("ranks, threads", [(None, 3), (1, 1), (2, 1), (5, 2)])
def test_any_count_of_ranks_and_threads_gives_the_same_store(hawkesweep, clean, ranks, threads):
    folder, table = clean
    shutil.copy(folder / "sweep.yaml", hawkesweep.folder)
    assert hawkesweep(*RUN, "--threads", threads, ranks=ranks).stdout == table
    assert_same_store(hawkesweep.folder / "store.h5", folder / "store.h5")


def test_the_master_and_its_worker_both_compute(hawkesweep):
    hawkesweep.write_yaml("sweep.yaml", small_sweep(400))
    errors = hawkesweep(*RUN, "--traffic", ranks=2, env=QUICK_MPI).stderr
    assert 0 < int(re.search(r"traffic: \d+ messages, (\d+) networks", errors)[1]) < 400


def test_results_of_a_megabyte_travel_too(hawkesweep):
    sweep = cheap_sweep(6)
    sweep["networks"]["neurons"] = 250
    hawkesweep.write_yaml("sweep.yaml", {**sweep, "methods": []})
    hawkesweep("run", "sweep.yaml", "-o", "clean.h5")
    hawkesweep(*RUN, ranks=3, env=QUICK_MPI)
    assert column(hawkesweep.folder / "store.h5", "coupling")[0].nbytes == 1_000_000
    assert_same_store(hawkesweep.folder / "store.h5", hawkesweep.folder / "clean.h5")


def test_ranks_share_the_cores(hawkesweep):
    hawkesweep.write_yaml("sweep.yaml", cheap_sweep(1))
    alone = int(re.search(r"Workers: +(\d+) thread", hawkesweep(*RUN, "--dry-run").stdout)[1])
    shared = hawkesweep(*RUN, "--dry-run", ranks=2, env=QUICK_MPI).stdout
    assert f"{max(alone, 2)} threads on 2 ranks" in shared
    assert [path.name for path in hawkesweep.folder.iterdir()] == ["sweep.yaml"]


def test_a_plain_command_needs_no_launcher_even_in_a_batch_script(hawkesweep):
    hawkesweep.write_yaml("sweep.yaml", cheap_sweep(3))
    batch = {"PATH": "", "SLURM_JOB_ID": "1", "SLURM_PROCID": "0", "SLURM_NTASKS": "4"}
    assert "ranks" not in hawkesweep(*RUN, env=batch).stderr


def test_no_thread_spins_while_it_waits(hawkesweep):
    def busy_seconds(process):
        ranks = rank_processes(process)
        threads = [t for pid in ranks for t in Path(f"/proc/{pid}/task").iterdir()]
        return {t: int((t / "schedstat").read_text().split()[0]) / 1e9 for t in threads}

    if not Path("/proc/self/schedstat").exists():
        pytest.skip("this kernel keeps no scheduler statistics")
    hawkesweep.write_yaml("sweep.yaml", endless_sweep(1))
    with started(hawkesweep, *RUN, ranks=3) as process:
        wait_until(lambda: journals(hawkesweep.folder / "store.h5"))
        time.sleep(0.3)
        before = busy_seconds(process)
        time.sleep(1)
        after = busy_seconds(process)
    *waiting, computing = sorted(after[thread] - before.get(thread, 0) for thread in after)
    assert sum(waiting) < computing / 2


@pytest.mark.parametrize(
    "arguments, message",
    [
        ((*RUN, "--set", "networks.cuont=3"), 'did you mean "count"'),
        (("run", "sweep.yaml", "-o", "absent/store.h5"), "its folder does not exist"),
        ((*RUN, "--shard", "2/2"), "--shard: expected"),
    ],
)
def test_bad_input_is_reported_once(hawkesweep, arguments, message):
    hawkesweep.write_yaml("sweep.yaml", cheap_sweep(3))
    assert hawkesweep(*arguments, ranks=3, status=2, env=QUICK_MPI).stderr.count(message) == 1


@pytest.mark.parametrize("theirs, message", [(None, "sweep.yaml"), (cheap_sweep(4), "differ")])
def test_a_rank_that_reads_another_sweep_or_none_ends_the_job(hawkesweep, theirs, message):
    hawkesweep.write_yaml("sweep.yaml", cheap_sweep(3))
    (hawkesweep.folder / "elsewhere").mkdir()
    if theirs:
        hawkesweep.write_yaml("elsewhere/sweep.yaml", theirs)
    second = (":", "-np", 1, "--wdir", hawkesweep.folder / "elsewhere", hawkesweep.path, *RUN)
    errors = hawkesweep(*RUN, *second, ranks=1, status=2, env=QUICK_MPI).stderr
    assert re.search(f"rank 1 on .*{message}", errors)
    assert not (hawkesweep.folder / "store.h5").exists()


def test_one_sweep_runs_over_tcp_across_three_hosts(hawkesweep, clean):
    if os.geteuid() != 0 or not shutil.which("ip"):
        pytest.skip("making hosts of network namespaces needs root and iproute2")
    isolated = ["unshare", "--net", "--mount", "--uts"]
    if subprocess.run([*isolated, "true"], capture_output=True).returncode != 0:
        pytest.skip("this system allows no new namespaces")
    folder, table = clean
    shutil.copy(folder / "sweep.yaml", hawkesweep.folder)
    script = Path(__file__).with_name("three_hosts")
    done = subprocess.run(
        [*isolated, script, *hawkesweep.command(*RUN, "--threads", 1, "--traffic")],
        cwd=hawkesweep.folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (done.returncode, done.stdout) == (0, table), done.stderr
    assert_same_store(hawkesweep.folder / "store.h5", folder / "store.h5")
    networks, size = re.search(r"(\d+) networks, (\d+) bytes", done.stderr).groups()
    links = json.loads((hawkesweep.folder / "links.json").read_text())
    received = [link["stats64"]["rx"]["bytes"] for link in links]
    assert int(networks) > 0 and len(received) == 2 and all(received) and sum(received) > int(size)

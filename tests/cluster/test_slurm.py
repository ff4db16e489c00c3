"""submit and the sbatch templates, on a real slurmctld and slurmd."""

import os
import re
import shutil
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pytest

from local_slurm import LocalSlurm, obstacle, wait_until

SWEEP = {
    "name": "queued",
    "seed": 3,
    "model": {"dt_ms": 1, "refractory_ms": 2, "history_ms": 200,
              "basis": {"kind": "exponential", "tau_ms": [20]}},
    "networks": {"kind": "random", "count": 20, "neurons": 1, "log_baseline_hz": 2,
                 "auto": [{"uniform": [-2, 3]}]},
    "simulation": {"realizations": 2, "duration_s": 20},
    "methods": ["MF"],
}
ENDLESS = ["--set", "networks.count=100000", "--set", "simulation.duration_s=2000"]
AWKWARD = """it's "a" $HOME `touch x` $(touch y); #1 100%j é"""
CONFLICTING = ["SBATCH_PARTITION=debug", "SBATCH_ACCOUNT=another", "SBATCH_TIMELIMIT=7",
               "SBATCH_ARRAY_INX=1", "SBATCH_OUTPUT=elsewhere.log", "SBATCH_ERROR=elsewhere.log",
               "SBATCH_JOB_NAME=another", "SBATCH_WAIT=1", "SBATCH_NO_REQUEUE=1",
               "SBATCH_SIGNAL=KILL@1", "SBATCH_MEM_PER_CPU=50", "SBATCH_OPEN_MODE=truncate"]


@pytest.fixture(scope="module")
def cluster():
    if reason := obstacle():
        pytest.skip(reason)
    with tempfile.TemporaryDirectory() as folder:  # pytest's own are too long for a socket
        started = LocalSlurm(Path(folder))
        try:
            started.start()
            yield started
        finally:
            started.stop()


@pytest.fixture
def slurm(cluster, hawkesweep):
    hawkesweep.write_yaml("sweep.yaml", SWEEP)
    yield cluster
    cluster.cancel_all()


def submit(slurm, hawkesweep, *options, sweep="sweep.yaml", store="store.h5"):
    """The ids of the jobs, by name. The environment asks for other things, and must lose."""
    done = slurm("env", *CONFLICTING, hawkesweep.path, "submit", sweep, "-o", store, *options,
                 cwd=hawkesweep.folder)
    return {name: job for job, name in map(str.split, done.stdout.splitlines())}


def assert_equals_a_clean_run(hawkesweep, store="store.h5", sweep="sweep.yaml"):
    hawkesweep("run", sweep, "-o", "clean.h5", "--threads", 1)
    with h5py.File(hawkesweep.folder / "clean.h5") as clean:
        with h5py.File(hawkesweep.folder / store) as queued:
            assert set(queued) == set(clean) and np.all(queued["status"][:] == 1)
            for name in clean:
                if not name.startswith("timing"):
                    np.testing.assert_array_equal(queued[name][()], clean[name][()], name)


def networks_done(hawkesweep):
    started = (hawkesweep.folder / "store.h5").exists()
    return hawkesweep.json("status", "store.h5", "--json")["done"] if started else 0


def test_submitting_again_completes_a_cancelled_task(slurm, hawkesweep):
    """With more shards than MaxArraySize, and names that a shell would like to expand."""
    (hawkesweep.folder / AWKWARD).mkdir()
    names = {"sweep": f"{AWKWARD}/{AWKWARD}.yaml", "store": f"{AWKWARD}/{AWKWARD}.h5"}
    shutil.copy(hawkesweep.folder / "sweep.yaml", hawkesweep.folder / names["sweep"])
    jobs = submit(slurm, hawkesweep, "--array", 5, "--sbatch=--hold", "--partition", "other",
                  "--account", "a lab", "--time", 30, "--throttle", 2, **names)
    assert list(jobs) == ["shards", "shards-from-3", "merge"]
    assert slurm.queue("--format=%P|%a|%l") == ["other|a lab|30:00"] * 6
    assert "ArrayTaskThrottle=2" in slurm("scontrol", "show", "job", jobs["shards"]).stdout
    slurm("scancel", jobs["shards-from-3"] + "_1")
    slurm("scontrol", "release", ",".join(jobs.values()))
    slurm.drain()
    assert hawkesweep.json("status", names["store"], "--json")["done"] == 16

    jobs = submit(slurm, hawkesweep, "--array", 5, **names)
    assert list(jobs) == ["shards-from-3", "merge"]
    slurm.drain()
    assert_equals_a_clean_run(hawkesweep, names["store"])
    logs = hawkesweep.folder / (names["store"] + ".slurm")
    assert "complete" in (logs / f"merge-{jobs['merge']}.log").read_text()
    left = {path.name for path in hawkesweep.folder.iterdir()}
    assert left == {AWKWARD, "sweep.yaml", "clean.h5"}
    assert submit(slurm, hawkesweep, "--array", 5, **names) == {}


@pytest.mark.parametrize("tasks", [1, 2])
def test_a_warned_task_saves_and_is_requeued_and_a_cancelled_one_is_not(slurm, hawkesweep, tasks):
    jobs = submit(slurm, hawkesweep, "--array", 1, "--ntasks", tasks, *ENDLESS)
    task = jobs["shards"] + "_0"
    wait_until(lambda: networks_done(hawkesweep), "work is saved")
    slurm("scancel", "--batch", "--signal=USR1", task)  # what --signal=B:USR1 sends
    wait_until(lambda: slurm.queue("--format=%T") == ["PENDING"] * 2, "it is requeued")
    log = hawkesweep.folder / f"store.h5.slurm/shards-{task}.log"
    assert log.read_text().count("Stopped early") == 1
    if tasks == 1:
        saved = networks_done(hawkesweep)
        # Not after SLURM's two minutes, nor so soon that the last run's end could be taken for it.
        slurm("scontrol", "update", f"JobId={task}", "StartTime=now+3")
        wait_until(lambda: networks_done(hawkesweep) > saved, "it has resumed")
        slurm("scancel", task)
        slurm.drain()
        assert log.read_text().count("Stopped early") == 2


def test_the_array_waits_for_the_microcircuit(slurm, hawkesweep):
    circuit = {"scale": 0.02, "duration_s": 10, "record": ["L5E"]}
    hawkesweep.write_yaml("sweep.yaml", {
        "name": "fitted", "seed": 1, "simulation": SWEEP["simulation"], "methods": ["MF"],
        "networks": {"kind": "fitted", "spikes": {"microcircuit": circuit}, "neurons": 2,
                     "count": 4, "min_spikes": 20}})
    jobs = submit(slurm, hawkesweep, "--array", 2, "--sbatch=--hold")
    assert list(jobs) == ["prepare", "shards", "merge"]
    assert f"afterok:{jobs['prepare']}" in slurm.queue("--format=%E", "-j", jobs["shards"])[0]
    slurm("scontrol", "release", ",".join(jobs.values()))
    slurm.drain()
    assert_equals_a_clean_run(hawkesweep)


def test_a_refused_submission_queues_nothing(slurm, hawkesweep):
    done = slurm(hawkesweep.path, "submit", "sweep.yaml", "-o", "store.h5", "--array", 2,
                 "--partition", "absent", status=2, cwd=hawkesweep.folder)
    assert "invalid partition" in done.stderr and not slurm.queue()


def test_the_templates_run_a_sweep(slurm, hawkesweep, root):
    """mpi.sbatch starts its ranks by srun --mpi=pmix."""
    sbatch = ["env", f"HAWKESWEEP={hawkesweep.path}", "sbatch", "--cpus-per-task=1"]
    slurm(*sbatch, "--nodes=1", "--ntasks-per-node=2", "--output=mpi.log",
          root / "scripts/slurm/mpi.sbatch", "sweep.yaml", "mpi.h5", cwd=hawkesweep.folder)
    slurm(*sbatch, "--array=0-1", root / "scripts/slurm/array.sbatch", "sweep.yaml", "array.h5", 2,
          cwd=hawkesweep.folder)
    slurm.drain()
    assert "on 2 ranks" in (hawkesweep.folder / "mpi.log").read_text()
    hawkesweep("merge", "array.h5")
    assert_equals_a_clean_run(hawkesweep, "mpi.h5")
    assert_equals_a_clean_run(hawkesweep, "array.h5")


@pytest.mark.parametrize("mpi", ["pmix", "pmi2", "none"])
def test_a_task_farm_works_under_srun(slurm, hawkesweep, mpi):
    script = """
        "$0" simulate stable --seed $SLURM_PROCID -o spikes$SLURM_PROCID.csv
        "$0" run sweep.yaml -o store.h5 --shard $SLURM_PROCID/3
        "$0" run sweep.yaml -o own$SLURM_PROCID.h5"""
    choice = [] if mpi == "pmix" else [f"--mpi={mpi}"]  # this cluster's MpiDefault
    slurm("srun", *choice, "-n3", "sh", "-ec", script, hawkesweep.path, cwd=hawkesweep.folder)
    hawkesweep("merge", "store.h5")
    assert_equals_a_clean_run(hawkesweep)
    assert len([*hawkesweep.folder.glob("spikes?.csv"), *hawkesweep.folder.glob("own?.h5")]) == 6


def test_a_plugin_that_the_library_lacks_is_refused(slurm, hawkesweep):
    done = slurm("srun", "--mpi=pmi2", "-n2", hawkesweep.path, "run", "sweep.yaml", "-o",
                 "store.h5", status=2, cwd=hawkesweep.folder)
    assert "does not match" in done.stderr and not (hawkesweep.folder / "store.h5").exists()


def test_jobs_that_a_task_submits_are_no_part_of_it(slurm, hawkesweep):
    """Its memory is by the processor, and its rank's variables are there for them to inherit."""
    script = """[ $SLURM_PROCID = 0 ] && exit
        "$0" submit sweep.yaml -o store.h5 --array 1 --ntasks 2 --mem 300
        sbatch --wait --wrap "'$0' run sweep.yaml -o wrapped.h5" """
    slurm("srun", "-n2", "--mem-per-cpu=60", "sh", "-c", script, hawkesweep.path,
          cwd=hawkesweep.folder)
    slurm.drain()
    (log,) = hawkesweep.folder.glob("store.h5.slurm/shards-*.log")
    assert "on 2 ranks" in log.read_text()
    assert_equals_a_clean_run(hawkesweep)
    assert_equals_a_clean_run(hawkesweep, "wrapped.h5")


def test_mpirun_as_the_launcher_leaves_a_rank_all_its_cores(slurm, hawkesweep):
    show_cores = """sh -c 'grep Cpus_allowed_list /proc/self/status; exec "$@"' sh"""
    submit(slurm, hawkesweep, "--array", 1, "--ntasks", 2, "--cpus-per-task", 2,
           "--launcher", f"mpirun --allow-run-as-root {show_cores}")
    slurm.drain()
    (log,) = hawkesweep.folder.glob("store.h5.slurm/shards-*.log")
    ours = re.search("Cpus_allowed_list.*\n", Path("/proc/self/status").read_text())[0]
    assert log.read_text().count(ours) == 2 and "4 threads on 2 ranks" in log.read_text()


def test_everything_goes_to_the_cluster_that_was_named(hawkesweep):
    """Several clusters need an accounting database, so scripts stand in for SLURM's commands. By
    sbatch(1), --parsable prints "ID;CLUSTER", and --clusters takes whichever can start first."""
    folder = hawkesweep.folder
    answers = {"sbatch": 'case "$*" in *merge.sbatch) exit 1;; esac; echo "41;south"',
               "scontrol": 'case "$1" in *south) echo "MaxArraySize = 2";; esac', "scancel": ""}
    for name, answer in answers.items():
        (folder / name).write_text(f'#!/bin/sh\necho {name} "$@" >>calls\n{answer}\n')
        (folder / name).chmod(0o755)
    hawkesweep("submit", "2d-exponential", "-o", "store.h5", "--array", 3,
               "--sbatch=--clusters=north,south", status=2,
               env={**os.environ, "PATH": f"{folder}:{os.environ['PATH']}"})
    calls = [(words[0], [word for word in words if word.startswith("--clusters=")][-1][11:])
             for words in map(str.split, (folder / "calls").read_text().splitlines())]
    assert calls == [("scontrol", "north"), ("scontrol", "south"), ("sbatch", "north,south"),
                     *[("sbatch", "south")] * 2, *[("scancel", "south")] * 2]


def test_a_dry_run_covers_each_shard_once_and_writes_nothing(hawkesweep):
    scripts = hawkesweep("submit", "2d-exponential", "-o", "store.h5", "--array", 2500, "--set",
                         "networks.count=10000", "--max-array-size", 1001, "--dry-run").stdout
    arrays = re.findall(r"--array=0-(\d+)\n.*?shard=\$\(\((\d+) \+", scripts, re.DOTALL)
    assert arrays == [("1000", "0"), ("1000", "1001"), ("497", "2002")]
    assert not list(hawkesweep.folder.iterdir())


@pytest.mark.parametrize("options, cause", [
    (["--array", 0], "--array"),
    (["--array", 2, "--nodes", 2, "--ntasks", 1], "--ntasks"),
    (["--array", 2, "--partition", "a\nb"], "control character"),
    (["--array", 2, "--time", 10, "--warning-s", 600], "wall time of 600 s"),
    (["--array", 2, "--time", "1:30", "--warning-s", 600], "wall time of 120 s"),
    (["--array", 2, "--sbatch=--time=0-2", "--warning-s", 9000], "wall time of 7200 s"),
    (["--array", 2, "--set", "simulation.duration=1"], "duration_s"),
])
def test_bad_input_is_refused_before_anything_is_queued(hawkesweep, options, cause):
    done = hawkesweep("submit", "2d-exponential", "-o", "store.h5", "--dry-run", "--max-array-size",
                      10, *options, status=2)
    assert cause in done.stderr and not done.stdout

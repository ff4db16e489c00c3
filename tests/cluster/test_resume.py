"""What a second run may change, what it may not, and shards."""

import os
import shlex
import shutil
import subprocess

import h5py
import numpy as np
import pytest
from small_sweeps import QUICK_MPI, assert_same_store, column, contents, small_sweep

RUN = ("run", "sweep.yaml", "-o", "store.h5")
COUNT = 30


@pytest.fixture(scope="module")
def clean(module_hawkesweep):
    module_hawkesweep.write_yaml("sweep.yaml", small_sweep(COUNT))
    module_hawkesweep(*RUN)
    return module_hawkesweep.folder / "store.h5"


@pytest.fixture
def store(hawkesweep):
    hawkesweep.write_yaml("sweep.yaml", small_sweep(COUNT))
    return hawkesweep.folder / "store.h5"


def test_a_complete_store_is_left_alone_and_stands_alone(hawkesweep, store, clean):
    shutil.copy(clean, store)
    before = store.stat()
    assert hawkesweep(*RUN).stdout == hawkesweep("table", store).stdout
    hawkesweep(*RUN, "--shard", "1/3")
    hawkesweep("merge", store)
    assert (store.stat().st_ino, store.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    assert_same_store(store, clean)


@pytest.mark.parametrize("shard", [(), ("--shard", "0/2")])
@pytest.mark.parametrize(
    "change, message",
    [
        ("seed=8", "seed: was 7, is now 8"),
        ("simulation.duration_s=2", "simulation.duration_s"),
        ("networks.auto=[-1, 0]", "networks.auto"),
        ("networks.count=29", "networks.count: was 30, is now 29"),
        ("methods=[MF]", "also has QR"),
    ],
)
def test_a_changed_sweep_is_refused_by_name(hawkesweep, store, shard, change, message):
    hawkesweep(*RUN, *shard)
    files = {path: path.read_bytes() for path in store.parent.rglob("*") if path.is_file()}
    assert message in hawkesweep(*RUN, "--set", change, status=2).stderr
    assert files == {path: path.read_bytes() for path in store.parent.rglob("*") if path.is_file()}


def test_a_changed_input_file_is_refused_by_name(hawkesweep):
    model = {**small_sweep(1)["model"], "baseline_hz": [5], "coupling": [[[-1, 0]]]}
    for name in ("a.yaml", "b.yaml"):
        hawkesweep.write_yaml(name, model)
    networks = {"kind": "files", "paths": ["a.yaml", "b.yaml"]}
    hawkesweep.write_yaml("sweep.yaml", {"networks": networks, "methods": []})
    hawkesweep(*RUN, "--shard", "0/2")
    hawkesweep.write_yaml("b.yaml", {**model, "baseline_hz": [6]})
    assert "the input b.yaml has changed" in hawkesweep(*RUN, status=2).stderr


@pytest.mark.parametrize("ranks", [None, 2])
@pytest.mark.parametrize("count, methods", [(12, "[MF, QR]"), (COUNT, "[QR]"), (12, "[]")])
def test_networks_and_methods_are_added_without_simulating_again(
    hawkesweep, store, clean, ranks, count, methods
):
    hawkesweep(*RUN, "--set", f"networks.count={count}", "--set", f"methods={methods}")
    timings = column(store, "timing_simulation_s")
    hawkesweep(*RUN, ranks=ranks, env=QUICK_MPI)
    assert (column(store, "timing_simulation_s")[:count] == timings).all()
    assert_same_store(store, clean)


def test_shards_add_methods_and_a_merge_midway_drops_nothing(hawkesweep, store, clean):
    hawkesweep(*RUN, "--set", "methods=[QR]")
    timings = column(store, "timing_simulation_s")
    hawkesweep(*RUN, "--shard", "0/2")
    assert "15 of which only lack the added methods" in hawkesweep("merge", store, status=3).stdout
    assert (column(store, "status") == 1).all() and column(store, "method").tolist() == [b"QR"]
    hawkesweep(*RUN, "--shard", "1/2")
    hawkesweep("merge", store)
    assert (column(store, "timing_simulation_s") == timings).all()
    assert_same_store(store, clean)


def test_a_new_name_is_taken_up(hawkesweep, store, clean):
    shutil.copy(clean, store)
    hawkesweep(*RUN, "--set", "name=renamed")
    assert hawkesweep.json("status", store, "--json")["name"] == "renamed"


@pytest.mark.parametrize("ranks", [None, 3])
def test_a_failed_network_is_recorded_and_the_sweep_goes_on(hawkesweep, store, ranks):
    past_the_limit = [{"normal": [0, 8e5]}, 0]
    hawkesweep.write_yaml("sweep.yaml", small_sweep(COUNT, auto=past_the_limit))
    errors = hawkesweep(*RUN, ranks=ranks, status=1, env=QUICK_MPI).stderr
    failed = np.flatnonzero(column(store, "status") == 2)
    assert 0 < len(failed) < COUNT and column(store, "failure_network").tolist() == list(failed)
    for network, message in zip(failed, column(store, "failure_message")):
        assert errors.count(f"network {network} failed: {message.decode()}") == 1
    assert np.isnan(column(store, "coupling")[failed]).all()
    assert (column(store, "diverged")[failed] == -1).all()

    status = hawkesweep.json("status", store, "--json")
    assert (status["done"], status["failed"]) == (COUNT - len(failed), len(failed))
    assert [failure["network"] for failure in status["failures"]] == list(failed)
    table = hawkesweep.json("table", store, "--format", "json")["sweeps"][0]
    assert table["networks"] == status["done"]

    before = contents(store)
    assert "failed:" not in hawkesweep(*RUN, status=1).stderr
    assert hawkesweep(*RUN, "--retry-failed", status=1).stderr.count("failed:") == len(failed)
    assert_same_store(store, before)


def test_a_passing_failure_is_mended_by_a_retry(hawkesweep, store, clean):
    shutil.copy(clean, store)
    with h5py.File(store, "r+") as file:
        file["status"][4], file["failure_row"][4] = 2, 0
        for name, value in {"failure_network": 4, "failure_message": "out of memory"}.items():
            file[name].resize((1,))
            file[name][0] = value
    assert "network 4 failed: out of memory" in hawkesweep("status", store).stdout
    hawkesweep(*RUN, "--retry-failed")
    assert_same_store(store, clean)


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_an_open_reader_neither_blocks_a_run_nor_is_disturbed(hawkesweep, store, clean, mode):
    hawkesweep(*RUN, "--set", "networks.count=12")
    with h5py.File(store, mode) as reader:
        hawkesweep(*RUN)
        assert np.array_equal(reader["coupling"], column(clean, "coupling")[:12])
    assert_same_store(store, clean)


def test_no_other_file_is_overwritten(hawkesweep, store):
    folder = hawkesweep.folder
    (folder / "empty.h5").touch()
    with h5py.File(folder / "foreign.h5", "w") as foreign:
        foreign["status"] = [1, 2]
    for name in ("sweep.yaml", "empty.h5", "foreign.h5"):
        before = (folder / name).read_bytes()
        for command in (("run", "sweep.yaml", "-o"), ("merge",), ("status",), ("table",)):
            assert "not a hawkesweep store" in hawkesweep(*command, name, status=2).stderr
        assert (folder / name).read_bytes() == before
    assert len(list(folder.iterdir())) == 3


@pytest.mark.parametrize("output", ["", ".", "absent/x.h5", "sweep.yaml/x.h5", "pipe", "taken.h5"])
def test_an_output_that_cannot_be_written_is_refused(hawkesweep, store, output):
    os.mkfifo(hawkesweep.folder / "pipe")
    (hawkesweep.folder / "taken.h5.parts").touch()
    hawkesweep("run", "sweep.yaml", "-o", output, status=2)
    assert len(list(hawkesweep.folder.iterdir())) == 3


@pytest.mark.parametrize(
    "option, values",
    [
        ("--shard", ["", "1", "3/3", "-1/3", "0/0", "1/2/3", "a/b", "0/99999999999"]),
        ("--time-limit", ["", "0", "-5", "soon", "5x", "nan", "1:2:3:4", "#"]),
        ("--threads", ["0", "100000"]),
    ],
)
def test_a_bad_option_is_refused_by_name(hawkesweep, store, option, values):
    for value in values:
        assert option in hawkesweep(*RUN, option, value, status=2).stderr
    assert not store.exists()


def test_a_link_is_followed_and_permissions_are_kept(hawkesweep, store, clean):
    (hawkesweep.folder / "scratch").mkdir()
    store.symlink_to("scratch/real.h5")
    hawkesweep(*RUN, "--set", "networks.count=12")
    store.chmod(0o640)
    hawkesweep(*RUN)
    assert store.is_symlink() and store.stat().st_mode & 0o777 == 0o640
    assert_same_store(store.resolve(), clean)


def test_merge_gives_the_commands_that_complete_the_sweep(hawkesweep, store, clean):
    awkward = "it's $HOME; a store.h5"
    hawkesweep.write_yaml("sweep.yaml", small_sweep(COUNT, methods=["MF"]))
    run = ("run", "sweep.yaml", "-o", awkward, "--set", "methods=[MF, QR]")
    hawkesweep(*run, "--shard", "1/4", ranks=2, env=QUICK_MPI)
    assert hawkesweep.json("status", awkward, "--json")["missing_shards"] == [0, 2, 3]
    advice = hawkesweep("merge", awkward, status=3).stdout
    assert "Missing shards, of 4: 0,2-3" in advice
    assert hawkesweep("merge", awkward, status=3).stdout == advice
    assert np.flatnonzero(column(store.parent / awkward, "status")).tolist() == [*range(1, 30, 4)]

    script = f'hawkesweep() {{ {shlex.quote(str(hawkesweep.path))} "$@"; }}\n'
    script += "\n".join(line for line in advice.splitlines() if line.startswith("  "))
    subprocess.run(["sh", "-ec", script], cwd=hawkesweep.folder, check=True)
    assert np.array_equal(column(store.parent / awkward, "predicted"), column(clean, "predicted"))


def test_another_number_of_shards_does_only_what_is_left(hawkesweep, store, clean):
    hawkesweep(*RUN, "--shard", "0/2")
    assert "5 of 10 networks done, 5 pending" in hawkesweep(*RUN, "--shard", "1/3").stderr
    assert "Missing shards, of 3: 0,2" in hawkesweep("status", store).stdout
    for shard in ("0/3", "2/3", "40/50"):
        hawkesweep(*RUN, "--shard", shard)
    assert "hawkesweep merge" in hawkesweep("status", store).stdout
    hawkesweep("merge", store)
    assert_same_store(store, clean)


def test_a_group_that_shares_a_fit_stays_in_one_shard(hawkesweep):
    draw = np.random.default_rng(1)
    spikes = [f"{draw.integers(4)},{time:.4f}" for time in draw.uniform(0, 20, 1000)]
    (hawkesweep.folder / "spikes.csv").write_text("\n".join(["unit,time_s", *spikes]))
    networks = {"kind": "fitted", "spikes": "spikes.csv", "neurons": 2, "count": 3}
    sweep = {**small_sweep(1), "networks": {**networks, "cross_gains": [1, 2, 3]}}
    hawkesweep.write_yaml("sweep.yaml", sweep)
    store = hawkesweep.folder / "store.h5"
    hawkesweep(*RUN, "--shard", "1/2")
    hawkesweep("merge", store, status=3)
    assert column(store, "status").tolist() == [0, 0, 0, 1, 1, 1, 0, 0, 0]
    hawkesweep(*RUN, ranks=2, env=QUICK_MPI)
    hawkesweep("run", "sweep.yaml", "-o", "clean.h5")
    assert_same_store(store, hawkesweep.folder / "clean.h5")

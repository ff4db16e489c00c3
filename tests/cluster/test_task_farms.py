"""Only `run` joins an MPI job, and only with the tasks that have the same work."""

import os
import shlex
import subprocess

import pytest
from small_sweeps import QUICK_MPI, assert_same_store, cheap_sweep, done_count

RUN = ("run", "sweep.yaml", "-o", "store.h5")


@pytest.fixture(autouse=True)
def sweep(hawkesweep):
    hawkesweep.write_yaml("sweep.yaml", cheap_sweep(12))


def farm(hawkesweep, tasks, script):
    """Runs a shell script in each task, with its number in $task. Gives all that they print."""
    *launcher, program = hawkesweep.command(ranks=tasks)
    start = f'task=${{PMIX_RANK:-$PMI_RANK}}; hawkesweep() {{ {shlex.quote(program)} "$@"; }}; '
    done = subprocess.run([*launcher, "sh", "-ec", f"{start}{script}; true"], env=QUICK_MPI,
                          cwd=hawkesweep.folder, stdin=subprocess.DEVNULL, capture_output=True,
                          text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def test_every_task_does_its_own_commands_one_after_another(hawkesweep):
    farm(hawkesweep, 3, """
        hawkesweep simulate stable --seed $task -o spikes$task.csv
        hawkesweep run sweep.yaml -o store.h5 --shard $task/3
        hawkesweep run sweep.yaml -o own$task.h5""")
    assert len({path.read_text() for path in hawkesweep.folder.glob("spikes?.csv")}) == 3
    hawkesweep("merge", "store.h5")
    for task in range(3):
        assert_same_store(hawkesweep.folder / f"own{task}.h5", hawkesweep.folder / "store.h5")


def test_tasks_with_the_same_shard_share_it_even_from_a_script(hawkesweep):
    output = farm(hawkesweep, 3, "hawkesweep run sweep.yaml -o store.h5 --shard $((task / 2))/2")
    assert output.count("on 2 ranks") == 1
    assert done_count(hawkesweep, "store.h5") == 12


def test_tasks_in_folders_of_their_own_have_stores_of_their_own(hawkesweep):
    farm(hawkesweep, 2, "mkdir $task; cd $task; hawkesweep run ../sweep.yaml -o store.h5")
    assert [done_count(hawkesweep, f"{task}/store.h5") for task in range(2)] == [12, 12]


def test_no_mpi_lets_one_task_run_without_the_others(hawkesweep):
    farm(hawkesweep, 2, "[ $task = 0 ] || hawkesweep run sweep.yaml -o store.h5 --no-mpi")
    assert done_count(hawkesweep, "store.h5") == 12


def test_the_variables_of_a_launch_that_has_ended_do_no_harm(hawkesweep):
    farm(hawkesweep, 2, "env -0 >environment$task")
    settings = (hawkesweep.folder / "environment1").read_text().split("\0")[:-1]
    errors = hawkesweep(*RUN, env=dict(setting.split("=", 1) for setting in settings)).stderr
    assert "inherited" in errors and "12 of 12 networks done" in errors


@pytest.mark.parametrize("name", ["PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK"])
def test_a_stray_rank_skips_no_work(hawkesweep, name):
    environment = {**os.environ, name: "1"}
    assert "12 of 12 networks done" in hawkesweep(*RUN, env=environment).stderr
    assert "complete" in hawkesweep("status", "store.h5", env=environment).stdout


@pytest.mark.parametrize("variables", [{"PMI_RANK": "1", "PMI_SIZE": "2"}, {"PMI_ID": "1"}])
def test_another_librarys_launcher_is_refused_unless_the_task_has_its_own_work(
    hawkesweep, variables
):
    """As MPICH's mpiexec sets them; tests/validation/other_mpi tries the real one."""
    environment = {**os.environ, **variables}
    assert "does not match" in hawkesweep(*RUN, env=environment, status=2).stderr
    assert not (hawkesweep.folder / "store.h5").exists()
    hawkesweep(*RUN, "--shard", "1/2", env=environment)
    assert done_count(hawkesweep, "store.h5") == 6

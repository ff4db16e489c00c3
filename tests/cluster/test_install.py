"""cmake --install and the .deb, from the build tree that made the program under test."""

import os
import shutil
import subprocess

import pytest

SMALL = ["--set", "networks.count=8", "--set", "simulation.duration_s=5"]


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def build(program):
    if not (program.parent / "CPackConfig.cmake").is_file():
        pytest.skip(f"{program} is not in a build tree")
    return program.parent


@pytest.fixture(scope="module")
def installed(build, tmp_path_factory):
    """Installed in one place and moved to another, so that no path can be baked in."""
    folder = tmp_path_factory.mktemp("install")
    call("cmake", "--install", build, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "my software")


def check_program(prefix, hawkesweep):
    program = prefix / "bin/hawkesweep"
    assert str(prefix / "share/hawkesweep/sweeps") in call(program, "list")
    table = call(program, "run", "2d-exponential", "-o", "a.h5", *SMALL, cwd=hawkesweep.folder)
    assert table == hawkesweep("run", "2d-exponential", "-o", "b.h5", *SMALL).stdout
    assert os.listdir(prefix / "share/hawkesweep/slurm")


def test_the_installed_program_runs_a_shipped_sweep_by_name(installed, hawkesweep):
    check_program(installed, hawkesweep)


def test_a_cmake_project_links_the_library(installed, hawkesweep, root):
    folder = hawkesweep.folder
    call("cmake", "-S", root / "tests/consumer", "-B", folder, f"-DCMAKE_PREFIX_PATH={installed}")
    call("cmake", "--build", folder)
    for name, verdicts in (("stable", "0 0"), ("divergent", "1 1")):
        model = installed / f"share/hawkesweep/sweeps/models/{name}.yaml"
        assert call(folder / "consumer", model).strip() == verdicts


def test_the_deb_names_its_dependencies_and_holds_the_program(build, hawkesweep):
    if not all(map(shutil.which, ["dpkg-shlibdeps", "file"])):
        pytest.skip("making a .deb takes dpkg-dev and file (scripts/setup --with deb)")
    folder = hawkesweep.folder
    call("cpack", "--config", build / "CPackConfig.cmake", "-B", folder)
    (package,) = folder.glob("hawkesweep_*.deb")
    depends = call("dpkg-deb", "--field", package, "Depends")
    assert "openmpi-bin" in depends and "libhdf5" in depends and "-dev" not in depends
    call("dpkg-deb", "--extract", package, folder / "root")
    check_program(folder / "root/usr", hawkesweep)

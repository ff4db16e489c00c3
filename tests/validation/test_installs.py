"""Each way to install without root, in a fresh environment, away from the checkout.

    /usr/bin/python3 -m pytest tests/validation/test_installs.py [-k wheel|git_url|conda_package]

Each compiles a clone of the last commit, and needs micromamba and conda-forge. Root runs them as
the user nobody. CMAKE_ARGS and ccache's variables are handed on.
"""

import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

HANDED_ON = ("CMAKE_", "CCACHE_", "CONDA_PKGS_", "MAMBA_ROOT", "SSL_", "http", "HTTP", "no_proxy")
OFFLINE = ("--no-index", "--no-deps", "--no-build-isolation")


class User:
    """An ordinary user, with a clone of the project in an empty home."""

    def __init__(self, home, root):
        self.home, self.clone = home, home / "hawkesweep"
        subprocess.run(["git", "clone", "--quiet", root.as_uri(), self.clone], check=True)
        shutil.copytree(self.clone / "examples", home / "examples")
        self.identity = {}
        if os.geteuid() == 0:
            self.identity = {"user": "nobody", "group": "nogroup", "extra_groups": []}
            subprocess.run(["chown", "-R", "nobody:", home], check=True)

    def run(self, *command, within=None):
        variables = {key: os.environ[key] for key in os.environ if key.startswith(HANDED_ON)}
        path = f"{Path(shutil.which('micromamba')).parent}:/usr/bin:/bin"
        activation = ["micromamba", "run", "--prefix", within] if within else []
        return subprocess.check_output(
            [*activation, *command], cwd=self.home, text=True, stdin=subprocess.DEVNULL,
            env={**variables, "HOME": str(self.home), "PATH": path}, **self.identity)

    def create(self, name, *specification):
        self.run("micromamba", "create", "--quiet", "--yes", "--prefix", self.home / name,
                 *specification)
        return self.home / name

    def create_for_building(self, name):
        return self.create(name, "--file", self.clone / "environment.yml")

    def does_the_main_job(self, environment):
        shutil.rmtree(self.clone)
        assert self.run("id", "-u").strip() != "0"
        self.run("mpirun", "--oversubscribe", "-np", "2", "hawkesweep", "run", "2d-exponential",
                 "-o", "2d.h5", within=environment)
        printed = self.run("hawkesweep", "table", "2d.h5", "--format", "json", within=environment)
        (table,) = json.loads(printed)["sweeps"]
        assert table["networks"] == 512 and 0 < table["diverged"] < 512
        printed = self.run("python", "examples/spikes_to_stable_model.py", within=environment)
        assert "The stable fit: stays_calm" in printed


@pytest.fixture
def user(root):
    if not shutil.which("micromamba"):
        pytest.skip("these environments are made by micromamba, which is not on PATH")
    with tempfile.TemporaryDirectory() as home:
        yield User(Path(home), root)


def test_a_wheel(user):
    building = user.create_for_building("building")
    user.run("pip", "wheel", *OFFLINE, user.clone, within=building)
    shutil.rmtree(building)
    fresh = user.create_for_building("fresh")
    user.run("pip", "install", *OFFLINE, *user.home.glob("*.whl"), within=fresh)
    user.does_the_main_job(fresh)


def test_a_git_url(user):
    environment = user.create_for_building("environment")
    user.run("pip", "install", *OFFLINE, f"git+{user.clone.as_uri()}", within=environment)
    user.does_the_main_job(environment)


def test_the_conda_package(user):
    tools = user.create("tools", "--channel", "conda-forge", "rattler-build")
    user.run(user.clone / "scripts/conda/build", user.home / "channel", within=tools)
    channels = ["--channel", user.home / "channel", "--channel", "conda-forge"]
    user.does_the_main_job(user.create("fresh", *channels, "hawkesweep"))

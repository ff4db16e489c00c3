"""The Dockerfile's steps, without a container engine: each stage is a fresh Debian root.

The one build is of a clone of the last commit, by a user who is not root, with the less common
libraries taken out of the system and found through CMAKE_PREFIX_PATH. Needs root, mmdebstrap and
3 GB of disk; takes as long as a whole build and two installations of packages.
"""

import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

HOME = "/home/hawkesweep"


def call(*command, **options):
    print("+", *command, flush=True)
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True,
                          stdin=subprocess.DEVNULL, **options).stdout


class Stage:
    """The few instructions that the Dockerfile uses, as an engine carries them out."""

    def __init__(self, base, folder):
        call("cp", "-a", base, folder)
        self.folder = folder
        self.user = "root"
        self.workdir = "/"
        self.entrypoint = []
        self.environment = {k: v for k, v in os.environ.items() if k.lower().endswith("_proxy")}
        self.environment["PATH"] = "/usr/sbin:/usr/bin:/sbin:/bin"

    def run(self, script, user=None):
        user = user or self.user
        home = "/root" if user == "root" else HOME
        return call("unshare", "--mount", "--pid", "--fork", f"--mount-proc={self.folder}/proc",
                    "chroot", f"--userspec={user}:{user}", self.folder,
                    "sh", "-ec", f"cd {self.workdir}; {script}",
                    env={**self.environment, "HOME": home})

    def copy(self, origin, *paths):
        destination = self.folder / paths[-1].lstrip("/")
        destination.mkdir(parents=True, exist_ok=True)
        for pattern in paths[:-1]:
            sources = [f"{origin}/."] if pattern == "." else list(origin.glob(pattern.lstrip("/")))
            call("cp", "-R", "--preserve=mode", *sources, destination)


def make_base(folder, release):
    targets = call("apt-get", "indextargets", "--format", "$(REPO_URI) $(RELEASE)",
                   "Origin: Debian", "Component: main", "Identifier: Packages")
    mirrors = sorted({f"deb {line} main" for line in targets.splitlines() if release in line})
    assert mirrors, f"apt knows no mirror of {release}; run apt-get update"
    call("mmdebstrap", "--quiet", "--variant=apt", "--dpkgopt=force-unsafe-io", release, folder,
         *mirrors)
    # An engine supplies the first of these, and Debian's image the second.
    shutil.copy("/etc/hosts", folder / "etc/hosts")
    (folder / "usr/sbin/policy-rc.d").write_text("#!/bin/sh\nexit 101\n")
    (folder / "usr/sbin/policy-rc.d").chmod(0o755)


def move_libraries_to_the_users_home(stage):
    prefix = stage.run(f"/src/scripts/unpack-libraries {HOME}/libraries").strip()
    script = (stage.folder / "src/scripts/unpack-libraries").read_text()
    stage.run("dpkg --remove " + " ".join(re.findall(r"[\w-]+-dev\b", script)), user="root")
    stage.environment["CMAKE_PREFIX_PATH"] = prefix


def build_stages(context, folder):
    stages = {}
    for line in (context / "docker/Dockerfile").read_text().splitlines():
        instruction, _, text = line.partition(" ")
        words = text.split()
        if instruction == "FROM":
            if not stages:
                make_base(folder / "base", re.fullmatch(r"debian:(\w+)-slim", words[0])[1])
            name = words[2] if len(words) == 3 else "final"
            stage = stages[name] = Stage(folder / "base", folder / name)
        elif instruction == "COPY" and words[0].startswith("--from="):
            stage.copy(stages[words[0].removeprefix("--from=")].folder, *words[1:])
        elif instruction == "COPY":
            stage.copy(context, *words)
        elif instruction == "RUN":
            if text.endswith("steps build"):
                move_libraries_to_the_users_home(stage)
            stage.run(text)
        elif instruction in ("USER", "WORKDIR"):
            setattr(stage, instruction.lower(), text)
        elif instruction == "ENTRYPOINT":
            stage.entrypoint = json.loads(text)
        else:
            assert instruction in ("", "#", "CMD"), f"this test does not know {instruction}"
    return stages


@pytest.fixture(scope="module")
def stages(root):
    if os.geteuid() != 0 or not shutil.which("mmdebstrap"):
        pytest.skip("a fresh Debian root takes root and mmdebstrap")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)  # apt downloads as a user of its own
        call("git", "clone", "--quiet", root.as_uri(), folder / "clone")
        yield build_stages(folder / "clone", folder)


def run_main_job(stage, program):
    assert stage.run("id -u").strip() != "0"
    stage.run(f"{program} run 2d-exponential -o /data/2d.h5")
    (table,) = json.loads(stage.run(f"{program} table /data/2d.h5 --format json"))["sweeps"]
    assert table["networks"] == 512 and 0 < table["diverged"] < 512


def test_the_image_runs_the_main_job_from_the_deb(stages):
    image = stages["final"]
    assert not (image.folder / "usr/bin/g++").exists() and not (image.folder / "src").exists()
    run_main_job(image, " ".join(image.entrypoint))


def test_a_users_own_installation_runs_the_main_job_and_links(stages):
    stage = stages["build"]
    stage.run(f"cmake --install /src/build --prefix {HOME}/.local; mv /src/tests/consumer {HOME}")
    shutil.rmtree(stage.folder / "src")
    assert f"{HOME}/libraries" in stage.run(f"ldd {HOME}/.local/bin/hawkesweep | grep libhwy")
    run_main_job(stage, f"{HOME}/.local/bin/hawkesweep")
    stage.run(f"cd {HOME}/consumer; cmake -G Ninja -B build -DCMAKE_PREFIX_PATH={HOME}/.local;"
              "cmake --build build")
    model = f"{HOME}/.local/share/hawkesweep/sweeps/models/divergent.yaml"
    assert stage.run(f"{HOME}/consumer/build/consumer {model}").strip() == "1 1"


def test_apptainer_takes_the_same_steps(root):
    def steps(name):
        text = (root / "docker" / name).read_text()
        return re.findall(r"debian:\S+|/\S+/setup --.*|/\S+/steps (?:build|install)", text)

    assert steps("hawkesweep.def") == steps("Dockerfile") != []

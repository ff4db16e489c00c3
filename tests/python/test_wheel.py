"""pip installs the package and the command. It packs the present build, to spare another one;
tests/validation/test_installs.py has the whole of each way."""

import os
import shutil
import subprocess
import sys

import hawkesweep as hs

SCRIPT = """import hawkesweep as hs, hawkesweep.program, importlib.metadata
print(hs.__file__, hawkesweep.program.find_program(), importlib.metadata.version("hawkesweep"),
      hs.simulate("stable", duration_s=5)[0].sum())"""


def test_a_git_url_gives_the_package_and_the_command(root, program, tmp_path):
    def run(*command, **options):
        return subprocess.check_output(command, cwd=tmp_path, text=True, **options)

    clone, environment = tmp_path / "clone", tmp_path / "environment"
    ignored = shutil.ignore_patterns("build*", "results", "tests", ".*", "__pycache__")
    shutil.copytree(root, clone, symlinks=True, ignore=ignored)
    git = ["git", "-C", clone, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in ("init -q", "add .", "commit -qm All"):
        run(*git, *step.split())
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", environment)
    run(environment / "bin/python", "-m", "pip", "install", "--quiet", "--no-index", "--no-deps",
        "--no-build-isolation", f"git+{clone.as_uri()}",
        env={**os.environ, "HAWKESWEEP_BUILD_DIR": str(program.parent)})
    shutil.rmtree(clone)

    bare = {"PATH": "/usr/bin:/bin"}
    file, command, version, total = run(environment / "bin/python", "-c", SCRIPT, env=bare).split()
    assert file.startswith(str(environment)) and command == str(environment / "bin/hawkesweep")
    assert version == hs.__version__ and version in run(command, "--version", env=bare).split()
    assert float(total) == hs.simulate("stable", duration_s=5)[0].sum()
    assert "2d-exponential" in run(command, "list", env=bare)
    assert list(environment.glob("lib/*/site-packages/hawkesweep/_engine.pyi"))

"""Writes saved.tar.xz and recorded.json with the release. They change only to cover more of it.

    git worktree add ../release 8a9a1ec && ../release/scripts/setup
    /usr/bin/python3 tests/released/make_fixtures.py ../release
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import usage
from comparing import RELEASE

sys.path.insert(0, str(usage.HERE.parent))
from conftest import Program  # noqa: E402


def write_stores(hawkesweep, sweep):
    """A third of the unfinished one is in its HDF5 file alone, and a third in a journal alone."""
    hawkesweep("run", f"{sweep}.yaml", "-o", f"{sweep}.h5")
    store = f"{sweep}-unfinished.h5"
    hawkesweep("run", f"{sweep}.yaml", "-o", store, "--shard", "0/3")
    hawkesweep("merge", store, status=3)
    shutil.rmtree(hawkesweep.folder / f"{store}.parts")
    hawkesweep("run", f"{sweep}.yaml", "-o", store, "--shard", "1/3")


def write_files(hawkesweep):
    shutil.copytree(usage.HERE / "inputs", hawkesweep.folder, dirs_exist_ok=True)
    (hawkesweep.folder / "models").mkdir()
    hawkesweep("simulate", "hidden-drive", "-o", "spikes.csv", "--duration-s", 200)
    *independent, of_models = usage.SWEEPS
    for sweep in independent:
        write_stores(hawkesweep, sweep)
    for name, command in usage.MODELS.items():
        hawkesweep(*shlex.split(command), "-o", f"models/{name}.yaml")
    write_stores(hawkesweep, of_models)


def without_owner(entry):
    entry.uid = entry.gid = entry.mtime = 0
    entry.uname = entry.gname = ""
    return entry


def record(hawkesweep, release):
    commands = re.findall(r"^  ([a-z]+) {5,}", hawkesweep("--help").stdout, re.MULTILINE)
    script = json.loads(subprocess.check_output(
        [sys.executable, "-B", usage.HERE / "user_script.py"],
        cwd=hawkesweep.folder, env={**os.environ, "PYTHONPATH": str(release / "scripts")}))
    stores = [f"{sweep}{state}.h5" for sweep in usage.SWEEPS for state in ("", "-unfinished")]
    return {
        "flags": {command: usage.flags_of(hawkesweep, command) for command in ["", *commands]},
        "keys": {line: usage.keys_of(usage.document(hawkesweep, line)) for line in usage.COMMANDS},
        "columns": {line: usage.columns_of(hawkesweep, line) for line in usage.TABLES},
        "shipped": sorted(str(path.relative_to(release)) for path in release.glob("sweeps/**/*.*")),
        "models": {name: usage.model_as_read(hawkesweep, name) for name in usage.MODELS},
        "stores": {store: usage.store_as_read(hawkesweep, store) for store in stores},
        "python": {"keys": usage.keys_of(script["results"]), "signatures": script["signatures"]},
    }


def one_entry_a_line(sections):
    def entries(section):
        if isinstance(section, list):
            return json.dumps(section)
        lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in section.items())
        return "{\n" + ",\n".join(lines) + "\n}"

    return "{" + ",\n".join(f'"{key}": {entries(part)}' for key, part in sections.items()) + "}\n"


def main(release):
    with tempfile.TemporaryDirectory() as folder:
        hawkesweep = Program(release / "build/hawkesweep", Path(folder))
        if RELEASE not in hawkesweep("--version").stdout:
            sys.exit(f"{release} is not a build of {RELEASE}")
        write_files(hawkesweep)
        with tarfile.open(usage.SAVED_FILES, "w:xz") as archive:
            archive.add(folder, arcname=".", filter=without_owner)
        usage.RECORD.write_text(one_entry_a_line(record(hawkesweep, release)))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())

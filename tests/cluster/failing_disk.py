"""Makes a command's system calls on its store fail, one at a time, with strace."""

import collections
import os
import re
import shutil
import subprocess
from typing import NamedTuple

import h5py
from small_sweeps import assert_same_store, cheap_sweep, contents, done_count

COUNT = 24
RUN = ("run", "sweep.yaml", "--threads", 1, "-o")
# A command, the shards that have run before it, and the count that it must print.
CASES = {
    "first run": (RUN, None, COUNT),
    "run": (RUN, ["0/2"], COUNT),
    "shard": (("run", "sweep.yaml", "--shard", "1/2", "-o"), ["0/2"], COUNT // 2),
    "partial merge": (("merge",), ["0/2"], 18),
    "merge": (("merge",), ["0/2", "1/2"], COUNT),
    "status": (("status",), ["0/2"], 18),
}


class Call(NamedTuple):
    name: str
    number: int  # among the main thread's calls of that name
    file: str  # its kind: .h5, .parts, .journal, .draft, .tmp or the folder


class FailingDisk:
    """A store with 12 networks and a user's dataset in its file alone, and others in journals."""

    def __init__(self, hawkesweep, case):
        self.hawkesweep = hawkesweep
        self.command, shards, self.count = CASES[case]
        self.disk = hawkesweep.folder / "disk"
        self.store = self.disk / "store.h5"
        self.disk.mkdir()
        hawkesweep.write_yaml("sweep.yaml", cheap_sweep(COUNT))
        if shards:
            hawkesweep(*RUN, self.store, "--set", "networks.count=12")
            with h5py.File(self.store, "r+") as file:
                file["mine"] = [1, 2, 3]
            for shard in shards:
                hawkesweep(*RUN, self.store, "--shard", shard)
        self.saved = done_count(hawkesweep, self.store)
        self.start = shutil.copytree(self.disk, hawkesweep.folder / "start")
        done, self.calls = self.traced()
        self.status = done.returncode
        hawkesweep(*RUN, self.store)
        self.clean = contents(self.store)

    def traced(self, *options):
        """Runs the command from the start. Also gives its calls on the store."""
        shutil.rmtree(self.disk)
        shutil.copytree(self.start, self.disk)
        log = self.hawkesweep.folder / "calls.log"
        done = subprocess.run(
            ["strace", "-y", "-s0", "-o", log, "-e", "trace=%file,%desc,clock_nanosleep", *options,
             *self.hawkesweep.command(*self.command, self.store)],
            cwd=self.hawkesweep.folder, capture_output=True, text=True, timeout=120)
        numbers, calls = collections.Counter(), []
        for line in log.read_text().splitlines():
            name = line.partition("(")[0]
            numbers[name] += 1
            file = re.search(re.escape(str(self.disk)) + r'[^">]*?(\.\w+)?[">]', line)
            if file and name != "execve" and (not options or "(INJECTED)" in line):
                calls.append(Call(name, numbers[name], file[1] or "folder"))
        return done, calls

    def check(self, call, error, lasting=False):
        """Fails `call`, and if `lasting` all later ones of its name. False if the run, whose
        threads keep their own time, made no such call."""
        options = ["-e", f"inject={call.name}:error={error}:when={call.number}{'+' * lasting}"]
        if lasting:
            options += ["-e", "inject=clock_nanosleep:retval=0"]  # spares the pauses
        done, failed = self.traced(*options)
        if not failed:
            return False
        output = f"{done.stdout}{done.stderr}"
        context = f"{call} with {error}, exit {done.returncode}: {output}"
        assert "damaged" not in output and "corrupt" not in output, context
        if done.returncode == self.status:
            counts = re.findall(r"(\d+) of \d+ networks done", output)
            assert counts[-1:] == [str(self.count)] or (lasting and call.name == "write"), context
        else:
            assert lasting and done.returncode == 1, context
            cause = {"EIO": "Input/output error", "ESTALE": "Stale file handle"}[error]
            assert cause in output or call.name == "write", context

        kept = done_count(self.hawkesweep, self.store)
        assert kept >= max(self.saved, self.count * (done.returncode == self.status)), context
        self.hawkesweep(*RUN, self.store)
        assert_same_store(self.store, self.clean)
        assert lasting or os.listdir(self.disk) == ["store.h5"], context
        return True

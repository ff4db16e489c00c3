"""Runs the benchmarks of this folder; scripts/benchmark is its command.

Each Python file here that imports this one adds rows.

A `@ratio` row returns two functions, ours and the peer's, that each do the same work once and
return its cost in seconds; they are run in turn. A `@table` row yields the lines of a table,
heading first. Both take a `Bench`, and raise `Skip` with a reason when something that they need is
missing. Peers are imported through `Bench.require`.
"""

import argparse
import importlib
import os
import platform
import re
import statistics
import subprocess
import sys
import tempfile
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Optional

ROOT = Path(__file__).resolve().parents[2]


class Skip(Exception):
    """A row cannot run here, for the reason given."""


@dataclass
class Row:
    name: str
    work: str
    function: Callable
    peer: Optional[str] = None  # None for a table
    target: Optional[float] = None
    repeats: Optional[int] = None


ROWS = {}


def ratio(name, work, peer, target=None, repeats=5):
    """Adds a row that is reported as the peer's cost over ours."""
    return lambda function: ROWS.setdefault(name, Row(name, work, function, peer, target, repeats))


def table(name, work):
    """Adds a row that is reported as a table of its own."""
    return lambda function: ROWS.setdefault(name, Row(name, work, function))


@dataclass
class Finished:
    stdout: str
    cpu_s: float  # user and system, of the process and the children that it waited for
    peak_mb: float

    def figures(self):
        """Output of the form `name number name number ...`."""
        words = self.stdout.split()
        return dict(zip(words[::2], map(float, words[1::2])))


class Bench:
    """What a row works with. `folder` is for its files, and is removed afterwards."""

    root = ROOT

    def __init__(self, folder):
        self.folder = Path(folder)
        self.notes = []

    def note(self, text):
        """Prints a remark under the row's result."""
        if text not in self.notes:
            self.notes.append(text)

    @property
    def program(self):
        return self._built(Path(os.environ.get("HAWKESWEEP", ROOT / "build/hawkesweep")).resolve())

    def built(self, name):
        """The program made from tests/bench/NAME.cpp."""
        return self._built(ROOT / "build/tests/bench" / f"bench_{name}")

    @staticmethod
    def _built(path):
        if not path.is_file():
            raise Skip(f"{path} is not built")
        return path

    @property
    def shared(self):
        path = Path(os.environ.get("HAWKESWEEP_SHARED", ROOT.parent / "shared")).resolve()
        if not (path / "reference").is_dir():
            raise Skip(f"the reference programs and public data are not in {path}")
        return path

    @staticmethod
    def require(module):
        try:
            return importlib.import_module(module)
        except ImportError as error:
            raise Skip(f"the Python module {module} is not installed") from error

    def run(self, *command, **options):
        """Runs a command to its end, in `folder`. It must succeed."""
        command = list(map(str, command))
        # Linux starts a child's peak memory at its parent's size, so `time` stands between.
        peak_kb = self.folder / "peak_kb"
        measured = ["/usr/bin/time", "--format=%M", f"--output={peak_kb}", *command]
        with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
            options = {"cwd": self.folder, "stdin": subprocess.DEVNULL, **options}
            process = subprocess.Popen(measured, stdout=out, stderr=err, **options)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            out.seek(0)
            err.seek(0)
            if process.returncode:
                raise RuntimeError(f"{command[0]} exited with {process.returncode}: {err.read()}")
            cpu_s = usage.ru_utime + usage.ru_stime
            return Finished(out.read(), cpu_s, int(peak_kb.read_text()) / 1024)

    def baseline(self, model, realizations, duration_s):
        """A function that runs the reference's baseline.cpp on a model (a model file's content,
        as a dict) and returns a `Finished`, whose figures include `mean_rate_hz`."""
        folder = self.shared / "reference"
        program = self.folder / "baseline"
        if not program.exists():
            self.run("g++", "-O3", "-march=native", folder / "baseline.cpp", "-o", program)
        if str(folder) not in sys.path:
            sys.path.append(str(folder))
        handle, network = tempfile.mkstemp(".bin", dir=self.folder)
        os.close(handle)
        self.require("reference").Model.from_dict(model).write_binary(network)
        return lambda: self.run(program, network, realizations, duration_s)


def figure(value):
    """Three significant digits, and no exponent for the usual sizes."""
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".")


def markdown(lines):
    lines = [[figure(c) if isinstance(c, float) else str(c) for c in line] for line in lines]
    widths = [max(map(len, column)) for column in zip(*lines)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)


RATIO_HEADING = ["Row", "Work", "Beside", "Ours (s)", "Peer (s)", "Ratio", "Range", "Target"]


def measure_ratio(row, bench, repeats):
    ours, peer = row.function(bench)
    pairs = [(ours(), peer()) for _ in range(repeats or row.repeats)]
    ratios = [peer_s / ours_s for ours_s, peer_s in pairs]
    middle = statistics.median(ratios)
    target = f"{row.target:g}×, {'met' if middle >= row.target else 'SHORT'}" if row.target else ""
    spread = f"{figure(min(ratios))} to {figure(max(ratios))} in {len(pairs)}"
    costs = [float(statistics.median(side)) for side in zip(*pairs)]
    return [row.name, row.work, row.peer, *costs, f"{figure(middle)}×", spread, target]


def processor():
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    facts = {key.strip(): value.strip() for key, _, value in (x.partition(":") for x in lines)}
    sets = [name for name in ("avx2", "avx512f") if name in facts.get("flags", "").split()]
    name = facts.get("model name", platform.machine())
    cores = len(os.sched_getaffinity(0))
    return f"{name} ({', '.join(sets) or 'no AVX2'}), {cores} cores, load {os.getloadavg()[0]:.1f}"


def parse_arguments():
    parser = argparse.ArgumentParser(
        "scripts/benchmark", description="Measures hawkesweep beside its peers, in turn."
    )
    parser.add_argument("rows", nargs="*", metavar="ROW", help="by default, all of them")
    parser.add_argument("--list", action="store_true", help="name the rows and stop")
    parser.add_argument("--repeats", type=int, metavar="N", help="pairs of runs for each ratio")
    parser.add_argument("--no-build", action="store_true", help="use build/ as it is")
    parser.add_argument("--avx2", action="store_true", help="keep hawkesweep from AVX-512")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.rows if name not in ROWS]:
        parser.error(f"no row {unknown[0]}; there are {', '.join(ROWS)}")
    if arguments.repeats is not None and arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    return arguments


def main():
    sys.dont_write_bytecode = True
    for path in sorted(Path(__file__).parent.glob("*.py")):
        if re.search(r"^(from|import) harness\b", path.read_text("utf-8"), re.MULTILINE):
            importlib.import_module(path.stem)
    arguments = parse_arguments()
    rows = [ROWS[name] for name in arguments.rows or ROWS]
    if arguments.list:
        print(markdown([["Row", "Work"], *([row.name, row.work] for row in rows)]))
        return

    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(folder)
        bits = 32 * int(bench.run(bench.built("peak"), "best").figures()["lanes"])
    if arguments.avx2 and bits != 256:
        sys.exit("benchmark: --avx2 needs a processor with AVX2, and Highway as a shared library")
    print(f"{processor()}; our vectors have {bits} bits", end="\n\n", flush=True)
    ratios, tables, remarks, failed = [], [], [], False
    for row in rows:
        print(f"benchmark: {row.name}", file=sys.stderr)
        with tempfile.TemporaryDirectory() as folder:
            bench = Bench(folder)
            try:
                if row.peer:
                    ratios.append(measure_ratio(row, bench, arguments.repeats))
                else:
                    tables.append(f"{row.name}: {row.work}\n\n{markdown(row.function(bench))}")
            except Skip as reason:
                bench.note(f"SKIPPED, as {reason}")
            except Exception:  # the other rows are still worth having
                traceback.print_exc()
                bench.note("FAILED")
                failed = True
        remarks += [f"- {row.name}: {note}" for note in bench.notes]
    sections = [ratios and markdown([RATIO_HEADING, *ratios]), *tables, "\n".join(remarks)]
    print("\n\n".join(filter(None, sections)))
    sys.exit(int(failed))

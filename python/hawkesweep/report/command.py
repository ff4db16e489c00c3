"""The command line of scripts/report and hawkesweep-report."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..program import InputError, PathLike, ProgramError
from ..store import open_store
from .markup import Html
from .model_section import model_section
from .page import Gallery, document
from .sweep_section import overview, sweep_section

FORMATS = ("pdf", "svg", "png")


def _is_hdf5(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) == b"\x89HDF"


def _is_store(path: Path) -> bool:
    return path.suffix in (".h5", ".hdf5") or _is_hdf5(path) or Path(f"{path}.parts").is_dir()


def _check_output(output: Path, inputs: Sequence[Path]) -> None:
    if output.is_dir():
        raise InputError(f"{output} is a folder; give -o the name of a file")
    if _is_hdf5(output) or output.resolve() in [path.resolve() for path in inputs]:
        raise InputError(f"the page would overwrite {output}; give -o another name")
    output.parent.mkdir(parents=True, exist_ok=True)
    if not os.access(output.parent, os.W_OK):
        raise InputError(f"cannot write in {output.parent}")


def _replace(output: Path, text: str) -> None:
    """A failure leaves the page that was there."""
    content = text.encode("utf-8", "replace")
    if output.exists() and not output.is_file():  # such as /dev/stdout
        output.write_bytes(content)
        return
    output = output.resolve()
    draft = output.with_name(f".{output.name}.{os.getpid()}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(output)
    finally:
        draft.unlink(missing_ok=True)


def write_report(
    inputs: Sequence[PathLike] | PathLike,
    output: PathLike,
    figures: PathLike | None = None,
    formats: Sequence[str] = ("pdf",),
    **options: Any,
) -> str:
    """Writes the page about stores and model files, and returns its finding.

    With `figures`, each figure is also written to that folder in each of `formats`. Models are
    checked with `options`: seed, duration_s, realizations, methods.
    """
    paths = [Path(inputs)] if isinstance(inputs, (str, os.PathLike)) else list(map(Path, inputs))
    if not paths:
        raise InputError("give a store or a model file")
    if unknown := [format for format in formats if format not in FORMATS]:
        raise InputError(f"figures are written as pdf, svg or png, not {unknown[0]!r}")
    stores = {path: open_store(path) for path in paths if _is_store(path)}
    try:
        if len(stores) == len(set(paths)) and any(v is not None for v in options.values()):
            raise InputError("a store has its own seed, duration, realizations and methods")
        _check_output(Path(output), paths)
        folder = None if figures is None else Path(figures)
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
        gallery = Gallery(folder, formats)
        sections = [
            sweep_section(stores[path], gallery)
            if path in stores
            else model_section(path, gallery, options)
            for path in dict.fromkeys(paths)
        ]
        finding, summary = sections[0].finding, Html()
        if len(stores) > 1:
            finding, summary = overview(list(stores.values()))
        elif len(sections) > 1:
            finding = f"{sections[0].name}: {finding}"
    finally:
        for store in stores.values():
            store.close()
    _replace(Path(output), document(finding, sections, summary))
    return finding


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="report", description="Write one self-contained HTML page about stores or a model."
    )
    add = parser.add_argument
    add("inputs", nargs="+", metavar="STORE.h5|MODEL.yaml", help="or a shipped model's name")
    add("-o", "--output", default="report.html", help="the page (default: %(default)s)")
    add("--figures", metavar="DIR", help="also write each figure as a file in this folder")
    add(
        "--format",
        dest="formats",
        default="pdf",
        type=lambda text: text.lower().split(","),
        metavar="pdf,svg,png",
        help="of those files; one or several (default: pdf)",
    )
    add = parser.add_argument_group("for a model, as in hawkesweep check").add_argument
    add("--seed", metavar="S")
    add("--duration-s", metavar="T")
    add("--realizations", metavar="N")
    add("--methods", metavar="A,B")
    settings = parser.parse_args(arguments)
    try:
        finding = write_report(**vars(settings))
    except (InputError, OSError, ProgramError) as error:
        print(f"report: {error}", file=sys.stderr)
        return 1 if isinstance(error, ProgramError) else 2
    except KeyboardInterrupt:
        return 130
    print(finding)
    print(f"Wrote {settings.output}", file=sys.stderr)
    return 0

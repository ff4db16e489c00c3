"""The page, and its figures."""

import base64
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from ..figures import NothingToDraw, save
from ..program import ProgramError
from .markup import Html, join, tag


class Exhibit(NamedTuple):
    """A figure with its words."""

    name: str
    title: str
    caption: str
    draw: Callable[[Any], Figure]


@dataclass
class Section:
    """All that the page says about one store or model."""

    name: str
    finding: str
    body: Html


class Gallery:
    """Turns the figures of a page into HTML, and into files if there is a folder for them."""

    def __init__(self, folder: Path | None, formats: Sequence[str]) -> None:
        self._folder = folder
        self._formats = formats
        self._prefixes: list[str] = []

    def begin(self, name: str) -> None:
        """Starts on the figures of a store or model; their files begin with its name."""
        prefix = re.sub(r"[^\w.+-]+", "_", name).strip("._-")[:60] or "figure"
        while prefix in self._prefixes:
            prefix += f"-{len(self._prefixes) + 1}"
        self._prefixes.append(prefix)

    def show(self, exhibit: Exhibit, subject: object) -> Html:
        name, title, caption, draw = exhibit
        try:
            figure = draw(subject)
        except NothingToDraw:
            return Html()
        except ProgramError as error:
            return tag("p", f"“{title}” is not drawn: {error}.", class_="warning")
        svg = io.BytesIO()
        save(figure, svg, "svg")
        if self._folder:
            for format in self._formats:
                save(figure, self._folder / f"{self._prefixes[-1]}-{name}.{format}")
        width, height = (round(100 * inches) for inches in figure.get_size_inches())
        image = tag(
            "img",
            src="data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode(),
            alt=title,
            width=width,
            height=height,
        )
        return join([tag("h3", title), tag("figure", tag("figcaption", caption), image)])


def document(finding: str, sections: Sequence[Section], overview: Html) -> str:
    body = [tag("h1", finding)]
    if len(sections) == 1:
        body.append(sections[0].body)
    else:
        links = (
            tag("li", tag("a", section.name, href=f"#part-{number}"), ": ", section.finding)
            for number, section in enumerate(sections)
        )
        body += [tag("ul", *links), overview]
        for number, section in enumerate(sections):
            heading = tag("h2", section.name, id=f"part-{number}")
            body += [heading, tag("p", tag("strong", section.finding)), section.body]
    title = tag("title", ", ".join(section.name for section in sections), " · hawkesweep")
    css = (files(__package__) / "page.css").read_text(encoding="utf-8")
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
{title}
<link rel="icon" href="data:,">
<style>
{css}</style>
</head>
{tag("body", tag("main", *body))}
</html>
"""

"""HTML in which every string is text, unless this module made it."""

import html
from collections.abc import Iterable, Sequence

from ..figures import method_colour


class Html(str):
    """Markup, as opposed to text."""


def join(parts: Iterable[object]) -> Html:
    return Html("".join(p if isinstance(p, Html) else html.escape(str(p)) for p in parts))


def tag(name: str, /, *content: object, **attributes: object) -> Html:
    """An element; write class_ for class."""
    listed = "".join(f' {key.rstrip("_")}="{join([value])}"' for key, value in attributes.items())
    return Html(f"<{name}{listed}>" + ("" if name == "img" else f"{join(content)}</{name}>"))


def aside(*content: object) -> Html:
    return tag("p", *content, class_="aside")


def folded(summary: str, text: str) -> Html:
    return tag("details", tag("summary", summary), tag("pre", text))


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Html:
    head = tag("tr", *(tag("th", heading, scope="col") for heading in headings))
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("div", tag("table", tag("thead", head), tag("tbody", *body)), class_="scroll")


def method_name(method: str) -> Html:
    swatch = tag("i", style=f"background:{method_colour(method)}")
    return tag("span", swatch, method, class_="method")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

"""Pieces of HTML. Every function takes plain text and escapes it, so a user's words stay text."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files
from urllib.parse import quote

from debipm import __version__

GENERATOR = '<meta name="generator" content="debipm '


class Html(str):
    """Text that is already markup."""


def _safe(content: str) -> str:
    return content if isinstance(content, Html) else escape(content)


def element(name: str, *content: str, kind: str = "") -> Html:
    """An element around some text or other elements; `kind` is its class."""
    attribute = f' class="{kind}"' if kind else ""
    return Html(f"<{name}{attribute}>{''.join(map(_safe, content))}</{name}>")


def link(name: str, text: str) -> Html:
    """A link to a file in the same folder."""
    return Html(f'<a href="{quote(name, safe="", errors="surrogateescape")}">{escape(text)}</a>')


def bullets(items: Iterable[str], kind: str = "") -> Html:
    """A list."""
    return element("ul", *(element("li", item) for item in items), kind=kind)


def table(columns: Mapping[str, Sequence[str]], kind: str = "numbers") -> Html:
    """A table from its columns, by heading."""
    head = element("thead", element("tr", *(element("th", heading) for heading in columns)))
    rows = (
        element("tr", *(element("td", cell) for cell in row))
        for row in zip(*columns.values(), strict=True)
    )
    return element("div", element("table", head, element("tbody", *rows), kind=kind), kind="scroll")


def page(title: str, body: str, head: str = "") -> str:
    """A whole page that asks for nothing outside itself. `body` and `head` are markup."""
    style = files(__package__).joinpath("report.css").read_text("utf-8")
    return (
        f'<!DOCTYPE html>\n<html lang="en-GB">\n<head>\n<meta charset="utf-8">\n'
        f'{GENERATOR}{__version__}">\n{head}\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<link rel="icon" href="data:,">\n'
        f"<title>{escape(title)}</title>\n<style>\n{style}</style>\n</head>\n"
        f"<body>\n<main>\n{body}\n</main>\n</body>\n</html>\n"
    )

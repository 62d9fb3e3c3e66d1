"""HTML from the files in templates/. Jinja escapes every value, so a user's words stay text."""

from typing import Any

from jinja2 import Environment, PackageLoader

from debipm import __version__
from debipm.report.wording import celsius, counted, figure, step_label

_JINJA = Environment(loader=PackageLoader("debipm.report"), autoescape=True, trim_blocks=True)
_WORDS: dict[str, Any] = {one.__name__: one for one in (celsius, counted, figure, step_label)}
_JINJA.filters |= _WORDS
_JINJA.globals |= _WORDS | {"version": __version__, "zip": zip}


def render(name: str, /, **values: Any) -> str:
    """A whole page."""
    return _JINJA.get_template(f"{name}.html.j2").render(values)


def part(name: str, **values: Any) -> str:
    """One part of a report, for a notebook to display."""
    return render("part", name=name, values=values)

"""An executed notebook as HTML that needs no other file, no network and no script."""

import base64
import copy
import html
import mimetypes
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote
from xml.etree import ElementTree

from bs4 import BeautifulSoup
from latex2mathml.converter import convert_to_element
from nbconvert import HTMLExporter
from traitlets.config import Config

from debipm._support.errors import InputError, warn
from debipm._support.files import read_bytes

# What a page can show without a kernel or a network, the best first.
_FORMATS = "text/html text/markdown image/svg+xml text/latex image/png image/jpeg text/plain"
_MATHS = re.compile(
    r"""(?<!\\)\$\$(?P<block>.+?)\$\$ | \\\[(?P<bracketed>.+?)\\\]
    | (?P<environment>\\begin\{(?P<name>[a-z*]+)\}.+?\\end\{(?P=name)\})
    | (?<!\\)\$(?P<inline>[^$]+?)(?<!\\)\$ | \\\((?P<parenthesised>.+?)\\\)""",
    re.DOTALL | re.VERBOSE,
)
# Between two dollar signs in these there is no equation. A report's own parts have that class.
_VERBATIM = "pre, code, script, style, textarea, svg, .mathjax_ignore"


def _until_exit(cells: list[Any]) -> list[Any]:
    """The cells that ran. A notebook may stop early with `sys.exit(0)`, which is no error."""
    for count, cell in enumerate(cells, start=1):
        if any(output.get("ename") == "SystemExit" for output in cell.get("outputs", [])):
            cell.outputs = [
                output
                for output in cell.outputs
                if "ename" not in output and "To exit: use" not in output.get("text", "")
            ]
            return cells[:count]
    return cells


def _take_attachments(cells: list[Any]) -> dict[str, str]:
    """The pictures pasted into cells, each under an address that names its cell too.

    Nbconvert's own look-up fails on a name with a space or an accent.
    """
    pictures = {}
    for place, cell in enumerate(cells):
        cell.source = re.sub(r"""(?<=[(<"'])attachment:""", f"pasted-{place}/", cell.source)
        for name, formats in cell.get("attachments", {}).items():
            for kind, content in formats.items():
                pictures[f"pasted-{place}/{name}"] = f"data:{kind};base64,{content}"
    return pictures


def _embed_pictures(page: BeautifulSoup, pasted: dict[str, str], folder: Path) -> None:
    for picture in page.select("img[src]:not([src^='data:'])"):
        name = unquote(str(picture["src"]))
        kind = mimetypes.guess_type(name)[0] or ""
        try:
            if name in pasted:
                picture["src"] = pasted[name]
            elif kind.startswith("image/") and "://" not in name:
                content = base64.b64encode(read_bytes(folder / name)).decode()
                picture["src"] = f"data:{kind};base64,{content}"
            else:
                raise InputError("It is no picture file beside the notebook.")
        except InputError as error:
            warn(f"The picture {name} stays a link, and may not show for a reader. {error}")


def _mathml(found: re.Match[str]) -> str:
    """One equation as MathML, which browsers draw by themselves; or else its TeX, as text."""
    tex = re.sub(r"\\label\{.*?\}", "", found[found.lastgroup or 0])
    inline = found.lastgroup in ("inline", "parenthesised")
    try:
        maths = convert_to_element(
            tex.replace("{aligned}", "{align*}"), display="inline" if inline else "block"
        )
    except Exception:  # the converter's errors have no common base
        maths = None
    # The converter prints a command that it does not know.
    if maths is None or any(re.match(r"\\[a-zA-Z]", text) for text in maths.itertext()):
        warn(f"The equation {found[0][:60]!r} could not be typeset, and is shown as it was typed.")
        return html.escape(found[0])
    for part in maths.iter():
        part.text = part.text and html.unescape(part.text)
    return ElementTree.tostring(maths, encoding="unicode")


def _typeset(page: BeautifulSoup) -> None:
    for text in page.find_all(string=_MATHS):
        if text.parent and text.parent.css.closest(_VERBATIM):
            continue
        pieces, done = [], 0
        for found in _MATHS.finditer(text):
            pieces += [html.escape(text[done : found.start()]), _mathml(found)]
            done = found.end()
        pieces.append(html.escape(text[done:]))
        text.replace_with(BeautifulSoup("".join(pieces), "html.parser"))


def body(notebook: Any, folder: Path) -> str:
    """The prose and outputs of an executed notebook, whose own pictures lie in `folder`."""
    shown = copy.deepcopy(notebook)
    shown.cells = _until_exit(shown.cells)
    pasted = _take_attachments(shown.cells)
    config = Config(
        NbConvertBase={"display_data_priority": _FORMATS.split()},
        TagRemovePreprocessor={
            "remove_cell_tags": {"remove-cell"},
            "remove_all_outputs_tags": {"remove-output"},
        },
    )
    hidden = dict.fromkeys(("exclude_input", "exclude_input_prompt", "exclude_output_prompt"), True)
    exported, _ = HTMLExporter(config, template_name="basic", **hidden).from_notebook_node(shown)
    page = BeautifulSoup(exported, "html.parser")
    _embed_pictures(page, pasted, folder)
    _typeset(page)
    return str(page)

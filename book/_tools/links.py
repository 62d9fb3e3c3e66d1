"""A Sphinx extension that links the book's plain Markdown, which JupyterLab also has to show.

A link to a file of the library leads to its highlighted source. A citation such as
"Caswell (2001)" leads to its entry in the bibliography. The first use of a term in a chapter leads
to its entry in the glossary.
"""

import posixpath
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from docutils import nodes
from sphinx import addnodes
from sphinx.util import logging

NOT_PROSE = (nodes.reference, nodes.literal, nodes.math, nodes.raw, nodes.thead)
# Phrases that hold a term's word and mean something else.
OTHER_SENSES = (
    r"(?i:oxygen\s+consumption|(?:Jupyter|Python|restart\s+the)\s+kernel|mm\s+mesh)"
)


class Entry(NamedTuple):
    """A work or a term: a regular expression for how the prose names it, and where it is."""

    wording: str
    page: str
    anchor: str


def _phrase(words: str) -> str:
    """A regular expression for these words, wherever a line breaks among them."""
    return r"\s+".join(map(re.escape, words.split()))


def citation_wording(work: Any) -> str:
    """The ways to cite a BibTeX entry: by its authors or with "et al.", and then by its year."""
    authors = [
        " ".join(one.prelast_names + one.last_names) for one in work.persons["author"]
    ]
    *others, last = authors
    forms = [f"{', '.join(others)} and {last}" if others else last]
    if len(authors) > 2 or last == "others":
        forms.append(f"{authors[0]} et al.")
    year = work.fields["year"]
    return rf"(?i:{'|'.join(map(_phrase, forms))}),?\s+(?:\({year}\)|\(?{year})"


def term_wording(heading: str) -> str:
    """The ways to use a term that the glossary heads "Kernel" or "Net reproductive rate, R₀"."""
    name, _, symbol = heading.partition(", ")
    if name.isupper():
        return f"{name}s?"
    stem, ending = (name[:-1], "(?:y|ies)") if name.endswith("y") else (name, "s?")
    wording = f"(?i:{_phrase(stem)}{ending})"
    # A single letter, such as F, means other things elsewhere.
    return f"{wording}|{symbol}" if re.fullmatch("[A-Z]{2,}", symbol) else wording


def mentions(text: str, entries: list[Entry]) -> Iterator[tuple[re.Match[str], Entry]]:
    """Where the text names an entry in whole words. Of two that overlap, the longer counts."""
    found: list[tuple[re.Match[str], Entry | None]] = [
        (match, entry)
        for entry in entries
        for match in re.finditer(rf"(?<![\w–-])(?:{entry.wording})(?![\w-])", text)
    ]
    found += [(match, None) for match in re.finditer(OTHER_SENSES, text)]
    reached = 0
    for match, entry in sorted(found, key=lambda one: (one[0].start(), -one[0].end())):
        if match.start() >= reached:
            reached = match.end()
            if entry:
                yield match, entry


def _works(env: Any) -> list[Entry]:
    return [
        Entry(
            citation_wording(one.entry), one.bibliography_key.docname, one.citation_id
        )
        for one in env.get_domain("cite").citations
    ]


def _terms(env: Any) -> list[Entry]:
    return [
        Entry(term_wording(heading), page, anchor)
        for heading, _, kind, page, anchor, _ in env.get_domain("std").get_objects()
        if kind == "term"
    ]


def _join_lines(parent: Any) -> None:
    """Markdown gives each line its own node, and a citation can span two lines."""
    for place in reversed(range(1, len(parent))):
        before, after = parent[place - 1], parent[place]
        if isinstance(before, nodes.Text) and isinstance(after, nodes.Text):
            parent[place - 1 : place + 1] = [nodes.Text(before + after)]


def _prose(node: Any, in_paragraph: bool = False) -> Iterator[Any]:
    """The runs of text in a page's paragraphs, in reading order."""
    if isinstance(node, nodes.Text):
        if in_paragraph:
            yield node
    elif not isinstance(node, NOT_PROSE):
        _join_lines(node)
        for child in list(node.children):
            yield from _prose(child, in_paragraph or isinstance(node, nodes.paragraph))


def _link_mentions(
    app: Any, tree: Any, page: str, entries: list[Entry], once: bool
) -> None:
    linked = set()
    for run in _prose(tree):
        text, pieces, reached = str(run), [], 0
        for match, entry in mentions(text, entries):
            if once and entry in linked:
                continue
            linked.add(entry)
            address = f"{app.builder.get_relative_uri(page, entry.page)}#{entry.anchor}"
            link = nodes.reference("", match[0], internal=True, refuri=address)
            pieces += [nodes.Text(text[reached : match.start()]), link]
            reached = match.end()
        if pieces:
            run.parent.replace(run, [*pieces, nodes.Text(text[reached:])])


def _unlink_citations(tree: Any, works: list[Entry]) -> None:
    """A citation that Markdown links to the bibliography would lead only to the top of it."""
    for link in list(tree.findall(nodes.reference)):
        if "bibliography" in link.get("refuri", "") and any(
            mentions(link.astext(), works)
        ):
            link.parent.replace(link, nodes.Text(link.astext()))


def _link_citations_and_terms(app: Any, tree: Any, page: str) -> None:
    works = _works(app.env)
    _unlink_citations(tree, works)
    _link_mentions(app, tree, page, works, once=False)
    if "/reference/" not in page:
        _link_mentions(app, tree, page, _terms(app.env), once=True)


def _link_sources(app: Any, tree: Any) -> None:
    """Sphinx would offer a linked Python file as a download."""
    page = app.env.docname
    for download in list(tree.findall(addnodes.download_reference)):
        path = posixpath.normpath(
            posixpath.join(posixpath.dirname(page), download["reftarget"])
        )
        if source := re.fullmatch(r"(debipm(?:/\w+)*?)(?:/__init__)?\.py", path):
            address = app.builder.get_relative_uri(page, f"_modules/{source[1]}")
            link = nodes.reference("", download.astext(), internal=True, refuri=address)
            link["module"] = source[1].replace("/", ".")
            download.replace_self(link)


def _check_sources(app: Any, tree: Any, page: str) -> None:
    """The site has the source only of modules that the API page describes."""
    shown = getattr(app.env, "_viewcode_modules", {})
    for link in tree.findall(nodes.reference):
        if "module" in link and link["module"] not in shown:
            message = (
                f"the site has no source for {link['module']}: add it to the API page"
            )
            logging.getLogger(__name__).warning(message, location=page)


def setup(app: Any) -> dict[str, bool]:
    """Called by Sphinx."""
    app.connect(
        "doctree-read", _link_sources, priority=400
    )  # before downloads are collected
    app.connect("doctree-resolved", _check_sources)
    app.connect("doctree-resolved", _link_citations_and_terms)
    return {"parallel_read_safe": True, "parallel_write_safe": True}

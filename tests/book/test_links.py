"""Citations, terms and source files become links, and every cited work has an entry."""

import io
import re

import pytest

pytest.importorskip("sphinx")

from bs4 import BeautifulSoup
from pybtex.database import parse_file
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace

from book._tools import links
from tests.book import BOOK, NOTEBOOKS, ROOT, cells, each, read

WORKS = parse_file(BOOK / "references.bib", bib_format="bibtex").entries
ENTRIES = [links.Entry(links.citation_wording(work), "", key) for key, work in WORKS.items()]
# Looser than any entry's wording, so that it also finds works that have none.
YEAR = r"(?:19|20)\d\d"
CITATION = re.compile(
    rf"et\s+al\.\S*\s+\(?{YEAR}"
    rf"|\b[A-Z]\w+\s+\({YEAR}(?![–\d])"
    rf"|(?:\(|;\s|\sand\s)(?:de\s|Le\s)?[A-Z]\w+,?\s+{YEAR}(?=[a-z]?[),;])"
)
CONFIGURATION = """
extensions = ["myst_parser", "sphinxcontrib.bibtex", "sphinx.ext.autodoc", "sphinx.ext.viewcode"]
extensions += ["book._tools.links"]
myst_enable_extensions = ["dollarmath"]
bibtex_bibfiles, bibtex_cite_id = ["references.bib"], "{key}"
"""
CHAPTER = """
# The kernel of Caswell (2001)

| Reserve |
|---|
| `kernel` and $kernel$, `Caswell (2001)` |

<details class="kernel"><summary>Answer</summary>

A [kernel](reference/api.md) is no subkernel, and oxygen consumption is no DEB-IPM.

</details>

Kernels make a fitness
landscape, as Vindenes et
al. (2014) found (Caswell 2001; Vindenes et al. 2016). Unlike Caswell (1999), we take the kernel,
the fitness landscape, **elasticities** and the SPR
from [Caswell (2001)](reference/bibliography.md).

See [the rates](../debipm/model/physiology.py) and [the cache](../debipm/unlisted.py).
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A small book with the real glossary and bibliography: its pages, and Sphinx's warnings."""
    folder = tmp_path_factory.mktemp("links")
    files = {
        "conf.py": CONFIGURATION,
        "references.bib": (BOOK / "references.bib").read_text(encoding="utf-8"),
        "index.md": "# Book\n```{toctree}\n:glob:\nbook/*\nbook/reference/*\n```",
        "book/chapter.md": CHAPTER,
        "book/next.md": "# Next\nThe kernel again.",
        "book/reference/api.md": "# API\nA kernel, after Caswell (2001).\n"
        "```{eval-rst}\n.. autofunction:: debipm.model.physiology.maintenance\n```",
        "debipm/model/physiology.py": "",
        "debipm/unlisted.py": "",
    }
    for name in ("book/reference/glossary.md", "book/reference/bibliography.md"):
        files[name] = (ROOT / name).read_text(encoding="utf-8")
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    warnings = io.StringIO()
    with docutils_namespace():
        built = folder / "html"
        Sphinx(folder, folder, built, folder / "trees", "html", None, None, warnings).build()
    return built, warnings.getvalue()


def page(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def followed(site, name, towards):
    """Each link from a page to another: its words, and the text at which it arrives."""
    start = site[0] / "book" / f"{name}.html"
    found = []
    for link in page(start).select(f"[role=main] a[href*='{towards}']"):
        address, _, anchor = link["href"].partition("#")
        target = page(start.parent / address)
        text = (target.find(id=anchor) if anchor else target).text
        found.append((" ".join(link.text.split()), " ".join(text.split()).rstrip("¶")))
    return found


def test_each_citation_leads_to_its_own_entry(site):
    expected = [
        ("Vindenes et al. (2014)", "trait-based dynamics"),
        ("Caswell 2001", "Matrix Population Models"),
        ("Vindenes et al. 2016", "maternal size effects"),
        ("Caswell (2001)", "Matrix Population Models"),
    ]
    found = followed(site, "chapter", "bibliography")
    assert [words for words, _ in found] == [words for words, _ in expected]
    for (_, entry), (_, title) in zip(found, expected, strict=True):
        assert title in entry


def test_only_the_first_use_of_a_term_in_prose_is_linked(site):
    assert followed(site, "chapter", "glossary") == [
        ("Kernels", "Kernel"),
        ("fitness landscape", "Fitness landscape"),
        ("elasticities", "Elasticity"),
        ("SPR", "Spawning potential ratio, SPR"),
    ]
    assert followed(site, "next", "glossary") == [("kernel", "Kernel")]


def test_the_manual_links_its_citations_but_not_its_terms(site):
    assert followed(site, "reference/api", "bibliography")
    assert not followed(site, "reference/api", "glossary")


def test_linking_leaves_the_words_as_they_were(site):
    text = " ".join(page(site[0] / "book/chapter.html").text.split())
    assert "as Vindenes et al. (2014) found (Caswell 2001; Vindenes et al. 2016). Unlike" in text


def test_a_link_to_a_module_leads_to_its_source(site):
    [(words, source)] = followed(site, "chapter", "_modules/debipm/model")
    assert words == "the rates"
    assert "def maintenance(" in source
    assert not (site[0] / "_downloads").exists()


def test_a_module_without_a_page_is_the_only_warning(site):
    [warning] = site[1].splitlines()
    assert "no source for debipm.unlisted" in warning


def without_entry(text):
    for match, _ in links.mentions(text, ENTRIES):
        text = text.replace(match[0], "")
    return CITATION.findall(text)


@pytest.mark.parametrize(
    "text",
    ["Nobody (1999)", "(Nobody 1999)", "(Caswell 2001; Nobody 1999)", "Vindenes et\nal. (2015)"],
)
def test_a_citation_without_an_entry_is_noticed(text):
    assert len(without_entry(text)) == 1


def prose(path):
    return "\n".join(cell.source for cell in cells(read(path), "markdown"))


@each(NOTEBOOKS)
def test_every_citation_has_an_entry(path):
    assert not without_entry(prose(path)), "add it to book/references.bib"


def test_no_two_works_share_an_et_al():
    short = [
        (str(work.persons["author"][0].last_names), work.fields["year"])
        for work in WORKS.values()
        if len(work.persons["author"]) > 2
    ]
    assert len(set(short)) == len(short)

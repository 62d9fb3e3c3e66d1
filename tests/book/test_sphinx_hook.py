from types import SimpleNamespace

import pytest

pytest.importorskip("sphinx")

from sphinx.util.parallel import make_chunks

from book._tools import sphinx_hook


@pytest.mark.parametrize("cores", [1, 2, 4])
def test_each_core_gets_its_share_of_the_chapters(cores):
    pages = [f"{n:02}.ipynb" for n in range(16)] + [f"reference/{n}.md" for n in range(16)]
    dealt = list(pages)
    app, env = SimpleNamespace(parallel=cores), SimpleNamespace(doc2path=str)
    sphinx_hook._share_out_chapters(app, env, dealt)
    assert sorted(dealt) == sorted(pages)
    runs = make_chunks(dealt, cores)[:cores]
    assert [sum(page.endswith("ipynb") for page in run) for run in runs] == [16 // cores] * cores

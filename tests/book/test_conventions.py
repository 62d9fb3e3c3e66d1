"""What a reader finds in every chapter. contributing.md tells an author how to supply it."""

import copy
import re

from book._tools import digest
from book._tools.refresh_notebooks import NOTICE, fold, with_learner_cells
from tests.book import BOOK, CHAPTERS, NOTEBOOKS, ROOT, cells, each, read, tags

WITH_INTRO = [BOOK / "intro.ipynb", *CHAPTERS]


def stored(path, media_type):
    outputs = (output for cell in cells(read(path), "code") for output in cell.outputs)
    return [output.data[media_type] for output in outputs if media_type in output.get("data", {})]


def figure_numbers(path):
    found = (
        re.match(r"\[(?:Figure|Explorer) ?([\d.]*)", one) for one in stored(path, "text/plain")
    )
    return [one[1] for one in found if one]


def prose(path):
    return "\n".join(cell.source for cell in cells(read(path), "markdown"))


@each(CHAPTERS)
def test_a_chapter_is_in_the_contents_and_the_intro(path):
    assert f"book/{path.stem}\n" in (ROOT / "_toc.yml").read_text()
    assert f"]({path.name})" in prose(BOOK / "intro.ipynb")


@each(WITH_INTRO)
def test_it_opens_with_its_parameters_and_checks_them(path):
    parameters, setup, *_ = cells(read(path), "code")
    assert "parameters" in tags(parameters)
    assert "setup" in tags(setup)
    assert "display.check_parameters()" in setup.source


@each(NOTEBOOKS)
def test_cells_are_folded_as_their_tags_say(path):
    for cell in read(path).cells:
        folded = copy.deepcopy(cell)
        fold(folded)
        assert cell == folded, "run make refresh"


@each(WITH_INTRO)
def test_a_folded_cell_names_itself_in_the_one_line_that_jupyter_shows(path):
    for cell in cells(read(path), "code"):
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            assert re.match(r"# \w", cell.source), cell.source[:80]


@each(WITH_INTRO)
def test_a_learner_is_told_to_run_it_and_has_cells_to_work_in(path):
    every = read(path).cells
    assert every[0].source == NOTICE
    again = with_learner_cells(every)
    assert [(one.source, tags(one)) for one in again] == [(one.source, tags(one)) for one in every]
    for text in stored(path, "text/plain"):
        assert "run the notebook" in text or not text.startswith(("[Figure", "[Explorer"))


@each(WITH_INTRO)
def test_no_celsius_has_hundredths_left_over_from_kelvin(path):
    shown = [prose(path), *(str(cell.outputs) for cell in cells(read(path), "code"))]
    assert not re.findall(r"\d\d\.[38]5\s°C", "\n".join(shown))


@each(WITH_INTRO)
def test_figures_are_numbered_in_order(path):
    chapter, numbers = WITH_INTRO.index(path), figure_numbers(path)
    assert numbers
    assert numbers == [f"{chapter}.{count + 1}" for count in range(len(numbers))]


def test_the_prose_cites_only_figures_that_exist():
    numbers = {number for path in WITH_INTRO for number in figure_numbers(path)}
    for path in NOTEBOOKS:
        assert set(re.findall(r"Figure\s(\d+\.\d+)", prose(path))) <= numbers, path.name


@each(WITH_INTRO)
def test_figures_use_words_and_one_legend(path):
    for text in stored(path, digest.MEDIA_TYPE):
        assert text, "nbval would see nothing of this figure"
        assert not re.findall(r"\b[a-z]{2,}_[a-z]{2,}\w*|(?<!\\)\b(?:kappa0|lambda)\b", text)
    for cell in cells(read(path), "code"):
        assert not re.search(r"\.legend\(", cell.source), "show and explore draw the legend"


@each(CHAPTERS)
def test_every_prediction_has_a_folded_answer(path):
    steps = ""
    for cell in read(path).cells:
        if "answer" in tags(cell):
            steps += "A"
        elif "Predict first" in cell.source:
            steps += "P"
        elif "display.explore(" in cell.source:
            steps += "E"
    assert "PEA" in steps
    assert not re.search("P(?!E*A)", steps)


@each(CHAPTERS)
def test_every_exercise_has_a_solution_in_prose(path):
    every, steps = read(path).cells, ""
    start = next(at for at, cell in enumerate(every) if "## Exercises" in cell.source)
    for cell in every[start:]:
        if "solution" in tags(cell):
            steps += "C" if cell.cell_type == "code" else "S"
        elif "jupyter-only" in tags(cell):
            steps += "W"
        else:
            steps += "Q" * len(re.findall(r"^\*\*\d+\.", cell.source, re.M))
    assert re.fullmatch("(QWC*S){2,}", steps), "each Question, a cell to Work in, Code, Solution"


@each(CHAPTERS)
def test_it_closes_with_further_reading(path):
    *_, closing = re.split(r"^## ", prose(path), flags=re.M)
    assert closing.startswith("Further reading\n")
    assert len(set(re.findall(r"[A-Z][^\n()]* \(?(?:19|20)\d\d", closing))) >= 2


@each(WITH_INTRO)
def test_a_warning_shows_only_where_it_is_the_lesson(path):
    for cell in cells(read(path), "code"):
        assert "warnings_on" not in cell.source
        if "lesson-warning" not in tags(cell):
            assert "Warning:" not in str(cell.outputs)

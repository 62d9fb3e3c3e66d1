"""Files as people save them give the clean file's result, or a message that names the cause."""

import contextlib
import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from debipm import PIKE, InputError, ModelWarning, records
from tests.records import read_fish

CLEAN = "age,mass\n1,86.5\n2,616.25\n3,1793.5\n"
MASSES = [86.5, 616.25, 1793.5]


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "fish.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return records.read_growth(path)

    return read


def workbook(**tables):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


ROWS = [["age", "mass"], *enumerate(MASSES, 1)]
SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows-1252": ("Gädda från Mälaren\n" + CLEAN).replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": "age;mass\n1;86,5\n2;616,25\n3;1.793,5\n",
    "thousands commas": 'age,mass\n1,86.5\n2,616.25\n3,"1,793.5"\n',
    "thousands spaces": "age;mass\n1;86,5\n2;616,25\n3;1\xa0793,5\n",
    "titles and gaps": "Mass, by age\nsep=,\n\n" + CLEAN.replace("\n2", "\n,\n \n2") + ",,\n",
    "order and case": "Notes,WEIGHT_KG, Age (years) \nx,0.0865,1\n,.61625,2\ny,1.7935,3+\n",
    "row of units": "age,mass\nyears,kg\n1,0.0865\n2,0.61625\n3,1.7935\n",
    "units in cells": "age,mass [g]\n1,86.5 g\n2,616.25g\n3,1793.5 g\n",
    "workbook": workbook(Notes=[["Caught in 2020"]], Data=[["Pike"], [], *ROWS]),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_same_table_saved_another_way(read, content):
    growth = read(content)
    assert growth.at.tolist() == [1, 2, 3]
    assert growth.value == pytest.approx(MASSES)


REFUSED = {
    "is empty": " \n",
    "no rows of data": "age,mass\n",
    r"fish.csv, row 5, column 'mass': 'about 9' is not a number": CLEAN + "4,about 9\n",
    "row 5, column 'mass': '-5' must be above zero": CLEAN + "4,-5\n",
    "row 5, column 'mass': 'inf' is too large": CLEAN + "4,inf\n",
    "row 5, column 'mass': '1_000' is not a number": CLEAN + "4,1_000\n",
    "row 5, column 'age': '4.5' must be a whole number": CLEAN + "4.5,3000\n",
    "row 2: it has more cells": CLEAN.replace(".", ","),
    "row 3: a quotation mark is not closed": 'age,mass,note\n1,86,\n2,616,"big\n3,1793,\n',
    "three decimals or a thousands separator": "age;mass (g)\n1;86\n3;1.793\n",
    "'mass', 'weight' could each be": "age,mass,weight\n1,2000,2000\n",
    "unit 'stone' is not one of": "age,mass (stone)\n1,2\n",
    "unit 'moons' is not one of": "age (moons),mass\n12,2000\n",
    "needs a column for the length or the mass. Its headings are 'age', 'girth'": "age,girth\n1,2",
    "a file of another kind": bytes.fromhex("d0cf11e0a1b11ae1"),
    "damaged workbook": SAME["workbook"][:900],
    r"several sheets \(North, South\)": workbook(North=ROWS, South=ROWS),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_its_cause(read, message):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message])


@pytest.mark.parametrize(
    ("tail", "message"),
    [
        ("4,NA\n5,\n", r"skipped 2 rows with a missing value \(rows 5, 6\)"),
        ("Total,2496\nage,mass\nCaught by net\n", "skipped 3 rows with a note, a total"),
        ("0,5\n", "skipped 1 row of age 0"),
    ],
)
def test_skipped_rows_are_counted_aloud(read, tail, message):
    with pytest.warns(ModelWarning, match=message):
        assert read(CLEAN + tail).value.tolist() == MASSES


def test_a_data_frame_reads_like_a_file():
    frame = pd.DataFrame({"Age": [1, 2, 3], "mass_g": [86.5, None, 1793.5]}).set_index("Age")
    with pytest.warns(ModelWarning, match=r"header is row 1\): skipped 1 row .*row 3"):
        assert records.read_growth(frame).value.tolist() == [86.5, 1793.5]
    with pytest.raises(InputError, match="a path or a DataFrame"):
        records.read_growth([1, 2])


def test_parameter_sets(tmp_path):
    path, base = tmp_path / "sets.csv", PIKE.replace(assimilation=0.3)
    path.write_text("set;Kappa0;kappa_m;survival;size_classes\n1;0,8;inf;Size;500\n2;1;2;size;9\n")
    assert records.read_parameter_sets(path, base) == [
        base.replace(kappa0=0.8, kappa_m=np.inf, survival="size", size_classes=500),
        base.replace(kappa0=1, kappa_m=2, survival="size", size_classes=9),
    ]
    for text, message in {
        "kappa0,asimilation\n0.8,0.3\n": "Did you mean 'assimilation'",
        "kappa0\n0.8\n1.2\n": "row 3: kappa0 = 1.2",
        "kappa0,kappa_m\n0.8,\n": "row 2, column 'kappa_m'",
        "egg_mass (mg)\n3\n": "own unit, g",
    }.items():
        path.write_text(text)
        with pytest.raises(InputError, match=message):
            records.read_parameter_sets(path, base)


def test_every_parameter_can_head_a_column():
    assert records.read_parameter_sets(pd.DataFrame([dict(PIKE)]), PIKE) == [PIKE]


HEADERS = [
    *("age,mass", "Age,Length (mm),sd,n", "Ind,Year,Length", "length,eggs,egg weight,year"),
    *("mass (kg),eggs,sd,n", "date,temp", "year,month,day,temp", "year,temp", "year,apr,may"),
    *("id,age,tl,BC.Len", "L1,L2,sex,w", "fish,year,wt,oto_age", "sex,age,length_mm,w"),
    *("date,depth,temp,x", "date,wtr_0,wtr_1", "lake,year,temp", "age,tl_mm,mat,gonad"),
    "kappa0,survival",
]
CELLS = st.sampled_from(
    [
        *("", "NA", "0", "1", "2", "4", "12", "31", "60", "287", "2000", "2001", "5000", "-999"),
        *("1.234", "1,5", "1e29", "1e-300", "1e999", "inf", "²", "٣", '"', "kg", "Apr", "Total"),
        *("2020-04-01", "2020-04-02", "01/02/2020", "31/4/99", "99999999", "43922", "size"),
    ]
) | st.text(max_size=5)
TABLES = st.builds(
    lambda header, rows, mark: "\n".join(
        mark.join(row[: header.count(",") + 1]) for row in [header.split(","), *rows]
    ).encode(errors="replace"),
    st.sampled_from(HEADERS),
    st.lists(st.lists(CELLS, min_size=4, max_size=4), max_size=4),
    st.sampled_from(",;\t"),
)
DAMAGED = st.builds(
    lambda content, at, new: content[: at % len(content)] + new + content[at % len(content) + 1 :],
    st.sampled_from([CLEAN.encode(), SAME["workbook"], SAME["UTF-16 with tabs"]]),
    st.integers(0, 10_000),
    st.binary(max_size=2),
)


@settings(max_examples=500)
@given(TABLES | DAMAGED | st.binary(max_size=60))
def test_any_file_gives_usable_numbers_or_an_input_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "fuzzed"
    path.write_bytes(content)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        for read in (records.read_growth, records.read_fecundity):
            with contextlib.suppress(InputError):
                fish = read(path)
                assert len(fish) and np.isfinite([fish.at, fish.value, fish.sd, fish.n]).all()
        with contextlib.suppress(InputError):
            assert not np.isinf(read_fish(path, length_unit="mm")).any(axis=None)
        with contextlib.suppress(InputError):
            assert 263 < records.read_temperatures(path, months=[4], depth=(0, 9)).mean < 334
        with contextlib.suppress(InputError):
            assert 263 < records.read_temperatures(path, months=[4], yearly="seasonal").mean < 334
        with contextlib.suppress(InputError):
            assert records.read_parameter_sets(path, PIKE)

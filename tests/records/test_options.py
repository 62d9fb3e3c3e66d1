"""`columns` and `where` in any reader, and the syntax in which messages offer them."""

import shlex
import tomllib

import numpy as np
import pandas as pd
import pytest

from debipm import InputError
from debipm.cli.data import fit
from debipm.records import read_growth
from debipm.records.options import ReadOptions, spelled
from tests.records import heard

FISH = pd.DataFrame(
    {
        "age": [1, 2, 3, 4],
        "mass (g)": [80, 600, "lost", 2500],
        "Net": ["01", "1", "2", "2.0"],
        "caught": ["2019-05-01", "2019-06-01 10:00", "2020-05-01", "2021-05-01"],
        "kept": [True, True, False, True],
    }
)


@pytest.mark.parametrize(
    ("where", "ages"),
    [
        ({"age": 2}, [2]),
        ({"AGE": [1, 4.0]}, [1, 4]),
        ({"age": np.array([1, 4])}, [1, 4]),
        ({"age": range(1, 3)}, [1, 2]),
        ({"age": "1,4"}, [1, 4]),
        ({"age": ":2"}, [1, 2]),
        ({"weight": "100:"}, [2, 4]),
        ({"net": "01"}, [1]),
        ({"net": 2, "kept": True}, [4]),
        ({"caught": "2019-05-15:2019-06-01"}, [2]),
    ],
)
def test_rows_are_chosen_before_their_cells_are_read(where, ages):
    assert read_growth(FISH, where=where).at.tolist() == ages


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": {"age": [1, 7]}}, "no row has 7. It holds '1', '2', '3', '4'"),
        ({"where": {"age": 1, "net": 2}}, "among the rows kept so far"),
        ({"where": {"nett": 1}}, "no column 'nett'. Its headings are.*Did you mean 'Net'"),
        ({"where": {"age": []}}, "needs a value"),
        ({"where": "age=1"}, "where must pair"),
        ({"columns": {"age": "agee"}}, "no column 'agee'"),
        ({"columns": {"lenght": "Net"}}, "Did you mean 'length'"),
        ({"columns": {"Net": "age"}}, 'role first.*{"age": "Net"}'),
        ({"columns": {"age": "Net", "mass": "Net"}}, "two roles"),
        ({"columns": {"mass": "Net", "weight_g": "age"}}, "names the mass twice"),
        ({"columns": {"age": ["Net"]}}, "needs one heading"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        read_growth(FISH, **options)


def test_a_role_can_carry_the_unit(saved):
    path = saved("Ålder (år);Vikt (skålpund);Antal\n2;1,5;1\n")
    growth = read_growth(path, columns={"age": "Ålder (år)", "mass_lb": "Vikt (skålpund)"})
    assert growth.value.tolist() == [1.5 * 453.59237]


def test_a_count_that_makes_no_summary_can_be_set_aside(saved):
    path = saved("number,age,mass_g\n17,2,600\n")
    growth, (took, _) = heard(read_growth, path)
    assert growth.n.tolist() == [17] and "took 'number' for the number of fish" in str(took)
    assert not read_growth(path, columns={"n": ""}).summary


@pytest.mark.parametrize("title", ["Kön", "Temp, °C (LGR S/N: 1)", 'a "b" \\ $c', "it's", ""])
def test_an_option_can_be_pasted_in_each_syntax(title):
    value = {"eggs (thousands)": title}
    options = ReadOptions(prefix="growth_")
    with spelled("scenario"):
        assert tomllib.loads(options.written(columns=value)) == {"growth_columns": value}
        assert tomllib.loads(ReadOptions().written(where=value)) == {"where": value}
    with spelled("command"):
        words = shlex.split(options.written(columns=value))
    parsed = fit.make_context("fit", ["--growth", "a", "--fecundity", "b", *words]).params
    assert ReadOptions.of(parsed, "growth_").columns == value
    assert options.written(depth=1) == "depth=1"

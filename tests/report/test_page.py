"""Each cell of a report's tables, and each line of its figures, against the library itself."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import debipm
from debipm import MeshWarning, fishing, report, season, survival, variability
from debipm._support.errors import collected, warn
from debipm.records import PoolingWarning
from debipm.report import claims, sections

DATA = Path(__file__).parents[2] / "data"


@pytest.fixture(scope="module")
def water(lake):
    return [lake.temperature + step for step in (-1, 0, 5)]


def agree(column, values):
    """Each cell starts with its value, rounded to the digits that it shows."""
    assert len(column) == len(values)
    for cell, value in zip(column, values, strict=True):
        if cell == "–":
            assert np.isnan(value)
            continue
        number = re.match(r"[-+]?[\d.]+", cell.replace("−", "-").replace(",", ""))[0]
        digits = len(number.partition(".")[2])
        assert float(number) == pytest.approx(value, abs=0.6 * 10**-digits), (cell, value)


def line(ax, label):
    (found,) = [one for one in ax.lines if one.get_label().startswith(label)]
    return np.asarray(found.get_xdata(), float), np.asarray(found.get_ydata(), float)


def test_warming(shown, lake, water):
    page, p = shown(sections.warming), lake.parameters
    table, best = page.tables[0], debipm.optimum(water, p)
    rates = debipm.landscape(water, None, p)["lambda"]
    assert table["Water"] == ["−1 °C (13.8 °C)", "Now (14.8 °C)", "+5 °C (19.8 °C)†"]
    agree(table["λ"], rates)
    agree(table["κ₀*"], best["kappa0"])
    agree(table["λ at κ₀*"], best["lambda"])
    table = shown(sections.allocation).tables[0]
    agree(table["κ₀*"], best["kappa0"])
    agree(table["Gain in λ from adapting"], best["lambda"] - rates)

    celsius, drawn = page.panels["Best share for growth, κ₀*"].lines[0].get_xydata().T
    assert drawn[::4] == pytest.approx(debipm.optimum(celsius[::4] + 273.15, p)["kappa0"], abs=1e-3)
    (ax,) = shown(sections.opening).panels.values()
    celsius, drawn = ax.lines[0].get_xydata().T
    assert drawn == pytest.approx(debipm.landscape(celsius + 273.15, None, p)["lambda"], abs=1e-4)
    assert ax.lines[3].get_xydata()[0] == pytest.approx([water[2] - 273.15, rates[2]], abs=1e-4)
    assert ax.patches[0].get_x() == pytest.approx(15.8, abs=0.05)


def test_fish(shown, lake, water):
    page, p = shown(sections.fish), lake.parameters
    masses = np.array([season.mass_at_age(one, p) for one in water])
    agree(page.tables[0]["Pressure, λ"], debipm.landscape(water, None, p)["lambda"])
    agree(page.tables[0]["Mass at age 5"], masses[:, 4] / 1000)
    agree(page.tables[0]["Change in mass"], 100 * (masses[:, 4] / masses[1, 4] - 1))
    eggs = [2 * season.fecundity(mass[3], t, p) for mass, t in zip(masses, water, strict=True)]
    assert line(page.panels["Growth"], "+5 °C")[1] == pytest.approx(masses[2] / 1000)
    assert line(page.panels["Fecundity"], "+5 °C")[1][4] == pytest.approx(np.ravel(eggs)[2] / 1000)


def test_sensitivity(shown, lake, water):
    table = shown(sections.sensitivity).tables[0]
    slopes = [debipm.sensitivity(one, None, lake.parameters) for one in water]
    for heading in ("Age-1 size", "Fecundity", "Growth", "Total"):
        name = heading.lower().replace("-1 ", "1_")
        agree(table[heading], [getattr(one, name) for one in slopes])


def test_survival(shown, lake, water):
    page = shown(sections.survival)
    mass, drawn = line(page.panels["Survival"], "+5 °C")
    assert drawn == pytest.approx(survival.annual_survival(mass, water[2], lake.parameters))
    mass, log_per_gram = line(page.panels["Size structure"], "+5 °C")
    assert np.trapezoid(10**log_per_gram, mass) == pytest.approx(1, abs=0.01)
    optima, rates = page.tables
    for heading, model in (("Size only", "size"), ("Constant", "constant")):
        p = debipm.with_fine_mesh(water, lake.parameters.replace(survival=model))
        agree(optima[heading], debipm.optimum(water, p)["kappa0"])
        agree(rates[heading], debipm.landscape(water, None, p)["lambda"])


def test_fishing(shown, lake, water):
    page, p = shown(sections.fishing), lake.parameters
    eggs, table = page.tables
    lifetime = [
        [debipm.solve(t, None, one).net_reproductive_rate for t in water]
        for one in (p, p.replace(fishing_mortality=0))
    ]
    agree(eggs["SPR"], 100 * np.divide(*lifetime))
    agree(eggs["F that leaves 40%"], [fishing.mortality_at_spr(t, None, p) for t in water])
    unfished = debipm.landscape(water, None, p.replace(fishing_mortality=0))
    agree(table["λ unfished"], unfished["lambda"])
    agree(table["Yield per recruit (g)"], [fishing.yield_per_recruit(t, None, p) for t in water])
    critical = [fishing.critical_fishing_mortality(t, None, p) for t in water[:2]]
    agree(table["F at which λ = 1"], [*critical, np.nan])
    rows = lake.at("harvest", 5)
    curve = fishing.harvest_curve(water[2], None, p, fishing_mortality=rows["fishing_mortality"])
    assert rows[list(curve)].to_numpy() == pytest.approx(curve.to_numpy())


def test_summers(shown, lake):
    page, record = shown(sections.summers), lake.tables["seasons"]["temperature"]
    runs = [variability.stochastic_growth(record + d, None, lake.parameters) for d in (-1, 0, 5)]
    agree(page.tables[0]["λ, variable summers"], [one.growth_rate for one in runs])
    agree(page.tables[0]["λ, every summer alike"], [one.constant_growth_rate for one in runs])
    assert line(page.panels["Growing seasons"], "Season")[1] == pytest.approx(record - 273.15)


def band(ax, x):
    """The lower and upper edge of a panel's band at this x."""
    corners = ax.collections[0].get_paths()[0].vertices
    heights = corners[np.isclose(corners[:, 0], x), 1]
    return heights.min(), heights.max()


def test_ranges_bands_and_the_table_of_assumptions(shown, lake):
    tried = lake.tables["assumptions"]
    now, warmed = (tried[tried["warming"] == step].reset_index() for step in (0, 5))
    table = shown(sections.assumptions).tables[0]
    assert table["If"][2] == "appetite peaks 2 °C warmer"
    agree(table["λ now"], now["lambda"])
    agree(table["Change in λ at +5 °C†"], warmed["lambda"] - now["lambda"])
    agree(table["Change in κ₀*"], warmed["optimal_kappa0"] - now["optimal_kappa0"])

    celsius = lake.temperature + 5 - 273.15
    for section, name in ((sections.opening, "lambda"), (sections.warming, "optimal_kappa0")):
        (ax,) = shown(section).panels.values()
        assert band(ax, celsius) == pytest.approx((warmed[name].min(), warmed[name].max()))
    cell = shown(sections.fish).tables[0]["Pressure, λ"][2]
    low, high = map(float, re.search(r"\((.*) to (.*)\)", cell).groups())
    assert 0 <= warmed["lambda"].min() - low < 0.01 and 0 <= high - warmed["lambda"].max() < 0.01
    masses = lake.tables["assumptions"].query("warming == 5")["mass"] / 1000
    growth = shown(sections.fish).panels["Growth"]
    assert band(growth, 5) == pytest.approx((masses.min(), masses.max()))


def test_warnings_are_plain_and_their_remedies_stand_with_the_inputs(shown, lake):
    with collected() as caught:
        warn("ODD.", remedy="Add odd = 1.")
        warn("POOLED.", PoolingWarning, remedy="Add depth = 1.")
        warn("Raise size_classes.", MeshWarning)
    page = shown(results=replace(lake, cautions=tuple(caught)))
    places = [page.visible.index(one) for one in ("POOLED.", "With 5 °C", "Finding", "ODD.")]
    assert places == sorted(places) and "some numbers are rough" in page.visible
    for line in ("odd = 1", "depth = 1", "size_classes"):
        assert line not in page.visible and line in page.soup("details")[-1].text


def test_the_page_is_in_a_managers_order(shown, whitefish):
    page = shown(results=whitefish)
    parts = [one.name for one in page.soup.find_all(["h1", "ul", "figure", "table", "h2"])]
    assert parts[:5] == ["h1", "ul", "figure", "table", "h2"]
    assert list(page.tables[0]) == ["Finding", "Value", "Range", "What would reverse it"]
    assert [one.text for one in page.soup("h2")] == [
        *("Does the model match your fish?", "Warming", "Fishing", "Growth or eggs"),
        "What the report rests on",
    ]
    assert len(page.soup("h2")[-1].find_all_next("details")) == 4
    assert not page.soup("details", open=True)
    assert claims.TRACK_RECORD in page.visible and claims.PRESSURE in page.visible
    # Today's trend is an input, and so the F at which λ = 1 is today's.
    assert "Today the stock is" not in page.text
    assert (
        next(one for one in page.tables if "λ unfished" in one)["F at which λ = 1"][0] == "today's"
    )


MANY_RULES = [{"name": f"{one} cm minimum", "harvest_min_length": one} for one in range(30, 60, 5)]
SHIPPED = sorted(set(DATA.glob("*.toml")) - {DATA / "simulated-lake.toml"})


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        *(pytest.param(one, {}, id=one.stem) for one in SHIPPED),
        pytest.param(None, {}, id="windermere"),
        pytest.param(
            DATA / "simulated-lake.toml", {"rules": MANY_RULES, "bootstrap": 40}, id="rules"
        ),
    ],
)
def test_at_most_1200_words_show(shown, scenario, settings):
    with collected():
        results = report.analyse(scenario, **settings)
    page = shown(results=results)
    assert 400 < len(page.visible.split()) <= 1200 < len(page.text.split())
    assert 2 <= len(page.soup.find(class_="brief")("li")) <= 5
    assert not re.search(
        r"\bnan\b|(rise|fall|grows|declines)s? by (about |up to )?[\d.]+% a year(?! today)",
        page.text,
    )

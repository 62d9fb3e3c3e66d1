"""The correction for the unknown year of death, on simulated fish whose true survival is known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import expit

from debipm import InputError, ModelWarning
from debipm.companions import pike_length
from debipm.companions._estimation import regression
from debipm.companions._estimation.mixed import Recapture
from debipm.companions._pike import survival_curve
from debipm.companions.pike_length import SET_B, stochastic
from debipm.companions.pike_length.model import next_length

RECAPTURE = 0.35


@pytest.fixture(autouse=True)
def no_rivals(monkeypatch):
    """The comparison by AIC takes most of the time, and is checked against R."""
    monkeypatch.setattr(regression.Model, "rivals", lambda _: {})


def marked(fish, recapture=RECAPTURE, parameters=SET_B):
    tables = pike_length.simulated_records(parameters, years=16, fish=fish, recapture=recapture)
    return {name: tables[name] for name in ("survival", "temperatures")}


def survival_of(parameters):
    curve = pike_length.vital_rates(10.34, parameters)["survival"]
    return np.interp([35, 45, 55], curve.index, curve)


def test_the_correction_removes_the_bias():
    tables, truth = marked(1000), survival_of(SET_B)
    with pytest.warns(ModelWarning, match="biased low"):
        plain = pike_length.estimate(**tables)
    corrected = pike_length.estimate(**tables, recapture=RECAPTURE)
    assert (survival_of(plain.parameters) < 0.7 * truth).all()
    # Two and a half standard errors, for 16,000 fish in 16 years.
    assert survival_of(corrected.parameters) == approx(truth, abs=0.025)
    rate = corrected.uncertainty(10.34).loc["lambda"]
    assert rate["low"] < pike_length.solve().growth_rate < rate["high"]
    assert pike_length.solve(10.34, plain.parameters).growth_rate < rate["low"] - 0.2
    assert "biased" in str(plain) and "biased" not in str(corrected)


def test_survival_that_levels_off_is_noticed_and_can_be_fitted(monkeypatch):
    def lives(lake, x, year):
        """As the population model has it, where the usual simulated fish follow the parabola."""
        chance = np.empty(len(x))
        for one in np.unique(year):
            chance[year == one] = survival_curve(x[year == one], lake.warmth[one], SET_B)
        return lake._random.random(len(x)) < chance

    def rivals(model):
        return {} if model.plateau else {"with plateau": model._replace(plateau=True)}

    monkeypatch.setattr(stochastic._SimulatedYears, "_lives", lives)
    monkeypatch.setattr(regression.Model, "rivals", rivals)
    tables, truth = marked(400), pike_length.solve().growth_rate
    with pytest.warns(ModelWarning, match="levels off.*plateau=True"):
        parabola = pike_length.estimate(**tables, recapture=RECAPTURE)
    levelled = pike_length.estimate(**tables, recapture=RECAPTURE, plateau=True)
    rate = levelled.uncertainty(10.34).loc["lambda"]
    assert rate["low"] < truth < rate["high"]
    assert truth < parabola.uncertainty(10.34).loc["lambda", "low"]


def test_if_every_survivor_is_caught_there_is_nothing_to_correct():
    tables = marked(60, recapture=1)
    with pytest.warns(ModelWarning, match="biased low"):
        plain = pike_length.estimate(**tables).coefficients
    corrected = pike_length.estimate(**tables, recapture=1).coefficients
    assert corrected.to_numpy() == approx(plain.to_numpy(), rel=1e-3)


def test_the_papers_monte_carlo_comes_to_the_same_curve():
    """Draw a life for each fish that was never seen again, refit, and average the rounds."""
    tables = marked(250, parameters=SET_B.replace(year_effect_scale=0))
    start, length, seen = tables["survival"].to_numpy().T
    start, warmth = start.astype(int) - 1981, tables["temperatures"].to_numpy()[:, 1]
    random = np.random.default_rng(1)

    def design(x, z, year):
        x, z = (x - 50) / 10, z - 10.34
        return np.column_stack(np.broadcast_arrays(1, x, x**2, z, x * z, (year - 7.5) / 10))

    def lives(fish, beta):
        """Whether each survives its first summer, and whether it is ever caught."""
        x, year, free = length[fish], start[fish], np.arange(len(fish))
        first, caught = None, np.zeros(len(fish), bool)
        while len(free):
            alive = random.random(len(x)) < expit(design(x, warmth[year], year) @ beta)
            first = alive if first is None else first
            netted = alive & (random.random(len(x)) < RECAPTURE)
            caught[free[netted]] = True
            on = alive & ~netted & (year < 15)
            free, x, year = free[on], x[on], year[on]
            sd = np.sqrt(13.82 * np.exp(-0.0077 * x))
            x, year = random.normal(next_length(x, warmth[year], SET_B), sd), year + 1
        return first, caught

    X, beta, rounds = design(length, warmth[start], start), np.zeros(6), []
    for _ in range(120):
        outcome, open_cases = seen.copy(), np.flatnonzero(seen == 0)
        while len(open_cases):
            outcome[open_cases], caught = lives(open_cases, beta)
            open_cases = open_cases[caught]
        for _ in range(4):
            s = expit(X @ beta)
            beta = beta + np.linalg.solve(X.T * s * (1 - s) @ X, X.T @ (outcome - s))
        rounds.append(beta)
    theirs = expit(design(np.array([35, 45, 55]), 10.34, 7.5) @ np.mean(rounds[20:], axis=0))
    ours = pike_length.estimate(**tables, recapture=RECAPTURE)
    assert survival_of(ours.parameters) == approx(theirs, abs=0.006)


def test_the_chance_of_being_seen_and_its_derivatives():
    """Fish grow by 10 cm a year, so that the sum over the years of death can be written out."""
    years = pd.DataFrame(
        {"year": [1, 2, 3], "temperature": [9, 11, 10], "recapture": [0.2, 0, 0.6]}
    )
    search = Recapture(years, np.arange(20.0, 90, 10), lambda _: np.eye(7, k=-1))
    rows = pd.DataFrame({"year": [1, 3], "temperature": [9, 10], "length": [30.0, 45]})
    chance, _ = search.chances(
        lambda some: lambda _: some[["length", "temperature"]].values / 50, rows
    )
    point = np.array([2, -3, 0.1, -0.2, 0.3])
    s = expit(
        (2 * np.array([30, 40, 50, 45]) - 3 * np.array([9, 11, 10, 10])) / 50 + point[[2, 3, 4, 4]]
    )
    seen, slopes = chance(point[:2], point[2:])
    assert seen == approx([s[0] * (0.2 + 0.8 * s[1] * s[2] * 0.6), s[3] * 0.6])
    for step, slope in zip(1e-6 * np.eye(5), slopes.T, strict=True):
        moved = chance(*np.split(point + step, [2]))[0]
        assert (moved - seen) / 1e-6 == approx(slope, abs=1e-6)


def test_recapture_by_year_as_a_mapping_or_a_file(tmp_path):
    tables = marked(40)
    chances = dict.fromkeys(range(1981, 1997), RECAPTURE)
    file = tmp_path / "nets.csv"
    file.write_text("Year;Recapture probability\n" + "".join(f"{year};0,35\n" for year in chances))
    found = [pike_length.estimate(**tables, recapture=one) for one in (RECAPTURE, chances, file)]
    assert found[0].parameters == found[1].parameters == found[2].parameters


@pytest.mark.parametrize(
    ("recapture", "message"),
    [
        (35, "a probability from 0 to 1, not 35"),
        (0, "no chance of being caught"),
        ([0.3, 0.4], "needs its years"),
        (dict.fromkeys(range(1981, 1990), 0.4), "marked until 1996"),
        (dict.fromkeys(range(1983, 1997), 0.4), "no recapture for 1981, 1982"),
        (dict.fromkeys(range(1981, 1999), 0.4), "no temperature for 1997, 1998"),
        (0.01, "more fish were caught again than recapture allows"),
    ],
)
def test_recapture_that_cannot_be_right(recapture, message):
    with pytest.raises(InputError, match=message):
        pike_length.estimate(**marked(40), recapture=recapture)

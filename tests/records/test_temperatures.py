"""Growing-season means from daily, monthly and yearly files."""

import pickle

import numpy as np
import pandas as pd
import pytest

from debipm import PIKE, InputError, ModelWarning
from debipm.records import read_temperatures

DAYS = pd.date_range("2018-01-01", "2020-12-31")
CELSIUS = pd.Series(10 + 7 * np.sin((DAYS - DAYS[120]).days / 58.1), DAYS)
MONTHLY = CELSIUS.resample("MS").mean()
EXPECTED = [CELSIUS[f"{year}-04" : f"{year}-09"].mean() + 273.15 for year in (2018, 2019, 2020)]


def dated(series, spelling="%Y-%m-%d", heading="Temp"):
    return pd.DataFrame({"Date": series.index.strftime(spelling), heading: series.to_numpy()})


def by_month(spelling):
    columns = {"Year": MONTHLY.index.year, "Month": MONTHLY.index.strftime(spelling)}
    return pd.DataFrame({**columns, "Temp": MONTHLY.to_numpy()})


SPELLINGS = ["%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y %H:%M", "%Y%m%d", "%a %b %d, %Y", "%d-%b-%y"]
SAME = {
    **{spelling: dated(CELSIUS, spelling) for spelling in SPELLINGS},
    **{spelling: dated(MONTHLY, spelling) for spelling in ("%Y-%m", "%B %Y", "%Y-%m-15")},
    **{spelling: by_month(spelling) for spelling in ("%b", "%B", "%m")},
    "kelvin": dated(CELSIUS + 273.15),
    "Fahrenheit": dated(CELSIUS * 1.8 + 32, heading="Water temperature (°F)"),
    "four a day": dated(CELSIUS.repeat(4), "%Y-%m-%dT06:00:00+01:00"),
    "spreadsheet days": dated(CELSIUS).assign(Date=43101 + np.arange(len(DAYS))),
    "three columns": dated(CELSIUS)[["Temp"]].assign(Year=DAYS.year, Mon=DAYS.month, Day=DAYS.day),
    "day of year": dated(CELSIUS)[["Temp"]].assign(year=DAYS.year, doy=DAYS.day_of_year),
    "month columns": by_month("%b").pivot_table("Temp", "Year", "Month"),
    "index of dates": CELSIUS.to_frame("temperature"),
}


@pytest.mark.parametrize("frame", SAME.values(), ids=SAME)
def test_every_layout_gives_the_mean_of_the_days(frame):
    seasons = read_temperatures(frame)
    assert seasons.years.tolist() == [2018, 2019, 2020]
    assert seasons.means == pytest.approx(EXPECTED, abs=1e-9)
    assert not seasons.gaps


def test_fortnightly_readings_have_no_gaps():
    assert read_temperatures(dated(CELSIUS[::14])).means == pytest.approx(EXPECTED, abs=0.03)


def test_day_and_month_are_not_guessed():
    frame = dated(MONTHLY, "%d/%m/%Y")
    with pytest.raises(InputError, match="row 3, column 'Date': '01/02/2018' could be day/month"):
        read_temperatures(frame)
    assert read_temperatures(frame, day_first=True).means == pytest.approx(EXPECTED)
    with pytest.raises(InputError, match="'13/01/2018' is not a date in this file's order"):
        read_temperatures(dated(CELSIUS, "%d/%m/%Y"), day_first=False)


def test_short_gaps_are_bridged_and_long_ones_lose_the_season():
    broken = CELSIUS.drop(CELSIUS["2020-07":"2020-08"].index)
    broken["2019-07-01":"2019-07-05"] = -999
    with pytest.warns(ModelWarning) as caught:
        seasons = read_temperatures(dated(broken))
    skipped, lost, bridged = (str(warning.message) for warning in caught)
    assert "skipped 5 rows" in skipped and "2020 (62 of 183 days" in lost and "2019 (5 " in bridged
    assert seasons.means == pytest.approx(EXPECTED[:2], abs=1e-3)
    assert seasons.table()["temperature"].isna().tolist() == [False, False, True]


def test_a_missing_month_loses_the_season():
    with pytest.warns(ModelWarning, match=r"2018 \(no value for July\)"):
        assert read_temperatures(by_month("%b").drop(6)).years.tolist() == [2019, 2020]


def test_a_southern_season_bears_the_year_of_its_end():
    with pytest.warns(ModelWarning, match="left out 2 of 4 seasons"):
        seasons = read_temperatures(dated(CELSIUS), months=[1, 2, 3, "Oct", 11, 12])
    assert seasons.years.tolist() == [2019, 2020]
    assert seasons.means[0] == pytest.approx(CELSIUS["2018-10":"2019-03"].mean() + 273.15)


def test_one_value_a_year_needs_to_be_explained():
    frame = pd.DataFrame({"RowID": [1, 2], "Year": [1944, 1945], "Temperature": [10.34, 11.34]})
    with pytest.raises(InputError, match=r"3\.5 K apart"):
        read_temperatures(frame)
    assert read_temperatures(frame, yearly="annual").means == pytest.approx([287, 288])
    assert read_temperatures(frame, yearly="seasonal").means == pytest.approx([283.49, 284.49])
    other = PIKE.replace(survival_reference_temperature=290)
    assert read_temperatures(frame, yearly="annual", parameters=other).mean == pytest.approx(290.5)
    with pytest.raises(InputError, match="one value a year"):
        read_temperatures(dated(MONTHLY[::12]))


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (dated(CELSIUS * 1.8 + 32), {}, "too warm for °C"),
        (dated(CELSIUS, heading="Temp (K)"), {}, "no water temperature in K"),
        (dated(CELSIUS["2018-01":"2018-05"]), {}, "no whole growing season"),
        (dated(CELSIUS["2018-01":"2018-02"]), {}, "no whole growing season"),
        (dated(CELSIUS), {"months": [4, 9]}, "every month of one unbroken season"),
        (dated(CELSIUS), {"yearly": "anual"}, "Did you mean 'annual'"),
        (by_month("%b").drop(columns="Month"), {}, "several values for 2018"),
        (by_month("%m").assign(Day=31), {}, "row 3, column 'Day': '31' is past the last day"),
    ],
)
def test_refusals(frame, options, message):
    with pytest.raises(InputError, match=message):
        read_temperatures(frame, **options)


def _summer(tmp_path, header, row):
    days = pd.date_range("2020-04-01", "2020-09-30").strftime("%Y-%m-%d")
    (tmp_path / "log.csv").write_text("\n".join([header, *map(row.format, days)]), encoding="utf-8")
    return tmp_path / "log.csv"


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ('Plot Title: 123\n"#","Date Time, GMT+01:00","Temp, °C (LGR S/N: 123)"', 15),
        ('"#","Date Time, GMT+01:00","Temp, °F (LGR S/N: 123)"', 59),
        ("#,Date-Time (CEST),Ch: 1 - Temperature   (°C)", 15),
        ("Air temp,date,Temp 1m", 15),
    ],
)
def test_the_headings_of_loggers(tmp_path, header, value):
    seasons = read_temperatures(_summer(tmp_path, header, f"7,{{}},{value}"))
    assert pickle.loads(pickle.dumps(seasons)).mean == pytest.approx(288.15)


def test_two_lakes_are_not_averaged_in_silence(tmp_path):
    with pytest.warns(ModelWarning, match="'Lake' varies"):
        read_temperatures(_summer(tmp_path, "date,Lake,depth,temp", "{0},A,1,12\n{0},B,1,17"))


def test_minus_nine_point_nine_marks_a_gap(tmp_path):
    path = _summer(tmp_path, "date,temp", "{},14")
    path.write_text(path.read_text().replace("07-15,14", "07-15,-9.9"))
    with pytest.warns(ModelWarning, match="skipped 1 row|bridged"):
        assert read_temperatures(path).mean == pytest.approx(287.15)


def test_the_spread_is_that_within_a_season_and_not_that_between_years():
    days = pd.date_range("2021-04-01", "2021-09-30")
    wave = 8 + 12 * np.sin(np.linspace(0, np.pi, len(days)))
    dates = days.append(days + pd.DateOffset(years=1))
    daily = pd.DataFrame({"date": dates, "temperature": [*wave, *(wave + 3)]})
    assert read_temperatures(daily).season_spread == pytest.approx(wave.std())
    monthly = daily.groupby(dates.strftime("%Y-%m").rename("date"))[["temperature"]].mean().dropna()
    assert read_temperatures(monthly.iloc[:6]).season_spread == pytest.approx(wave.std(), rel=0.1)
    yearly = pd.DataFrame({"year": [2021, 2022], "temperature": [14, 15]})
    assert read_temperatures(yearly, yearly="seasonal").season_spread is None

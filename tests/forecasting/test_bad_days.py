"""No bad day does lasting harm, and files that do not belong together are not joined."""

import copy
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from synthetic import turbine_rows, weather_for, weather_runs

from forecaster import Forecaster, InputError, backtest, read_scada
from forecaster.support.errors import DataWarning

pytestmark = pytest.mark.small_model

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)
VALUES = ["forecast", "q10", "q50", "q90"]
ROWS = turbine_rows(24 * 52, step="1h")
RUNS = weather_runs(ROWS)
CUT = ROWS.index[24 * 40]


@cache
def bundled():
    return read_scada("la-haute-borne-2014-2015", turbine="R80711", keep_spikes=True)[["power", "wind_speed"]]


@cache
def bundled_hours():
    return bundled().resample("1h").mean()


def days(table, first, stop):
    return table[(table.index >= CUT + first * DAY) & (table.index < CUT + stop * DAY)]


@pytest.fixture(scope="module")
def once():
    return Forecaster("1h,6h").fit(ROWS[ROWS.index < CUT], RUNS)


@pytest.fixture
def model(once):
    return copy.copy(once)


def test_four_wild_readings_are_as_good_as_missing():
    rows = bundled_hours()
    fitted = Forecaster("1h,6h").fit(rows["2014-01-11":"2014-02-07 00:00"])
    is_wild = rows.index.isin(pd.date_range("2014-02-07 03:00Z", periods=4, freq="5h"))
    forecasts = []
    for value in (4510, np.nan):
        given = rows.assign(power=rows["power"].mask(is_wild, value))
        learner = (
            copy.copy(fitted)
            .update(given["2014-02-06":"2014-02-08"])
            .update(given["2014-02-08":"2014-02-13"])
        )
        forecasts.append(learner.predict(given["2014-02-08":"2014-02-13 12:00"]))
    pd.testing.assert_frame_equal(*forecasts)
    assert forecasts[0]["q90"].max() < 2100


@pytest.mark.parametrize("origin", ["2014-02-07 06:00", "2014-02-17 06:00"])
def test_a_mild_limit_leaves_the_readings_in_use(origin):
    rows = bundled()
    fitted = Forecaster("10min,1h").fit(rows["2014-01-11":"2014-02-07 00:00"])
    today = rows["2014-02-07":origin].clip(upper=1750)
    limit = pd.DataFrame({"start": ["2014-02-07 00:10Z"], "end": [None], "capacity": [1750]})
    told = fitted.predict(today, availability=limit)
    assert list(told["model"]) == 2 * ["elm-ensemble"]
    assert told["forecast"][0] == pytest.approx(fitted.predict(today)["forecast"][0], abs=200)


def test_one_bad_signal_does_not_stop_the_learning_of_the_others(model):
    today = days(ROWS, 0, 4).assign(wind_speed=lambda rows: 3.6 * rows["wind_speed"])
    weather = RUNS.assign(wind_speed=3.6 * RUNS["wind_speed"])
    with pytest.warns(DataWarning, match="wind_speed"):
        kept = model.update(today, weather).model_.kept().turbines[""]
    assert list(kept["power"][-96:]) == list(today["power"])
    assert kept["wind_speed"][-96:].isna().mean() > 0.8
    assert model.model_.seen_until > CUT + 3 * DAY


def test_a_doubted_day_is_learned_later(model):
    clean = copy.copy(model).update(days(ROWS, -1, 8), RUNS)
    in_watts = ROWS.assign(
        power=ROWS["power"].mask(ROWS.index.isin(days(ROWS, 1, 4).index), 1000 * ROWS["power"])
    )
    model.update(days(in_watts, -1, 8), RUNS)

    def missing_rows(forecaster):
        elms = [each.model_.turbines[""].members["scada_elm"].elm for each in (clean, forecaster)]
        return elms[0].gram[0, 0] - elms[1].gram[0, 0]

    assert missing_rows(model) > 50
    assert abs(missing_rows(model.update(days(ROWS, 0, 8), RUNS))) < 6
    before = model.model_.turbines
    assert model.update(days(ROWS, 0, 8), RUNS).model_.turbines is before


def test_a_corrected_past_can_be_given_again(model):
    wrong = days(ROWS, 0, 4)
    model.update(wrong.assign(power=0.85 * wrong["power"]), RUNS)
    with pytest.raises(InputError, match="overwrite=True"):
        model.update(days(ROWS, 0, 5), RUNS)
    model.update(days(ROWS, 0, 5), RUNS, overwrite=True, strict=True)
    assert list(model.model_.kept().turbines[""]["power"][-120:]) == list(days(ROWS, 0, 5)["power"])
    assert model.update(days(ROWS, 3, 7), RUNS, strict=True).model_.trained_until == CUT + 7 * DAY - HOUR


def test_a_backtest_doubts_the_rows_that_daily_commands_would():
    is_wrong = ROWS.index.isin(days(ROWS, 2.2, 3.1).index)
    rows = ROWS.assign(power=ROWS["power"].mask(is_wrong, ROWS["power"] / 1000))
    market = {"day_ahead": "12:00", "market_timezone": "UTC"}
    with pytest.warns(DataWarning, match="updates doubted some of their rows"):
        expected = backtest(rows, None, RUNS, test_from=CUT, update="1d", **market).forecasts
    model = Forecaster(**market).fit(rows[rows.index < CUT], RUNS)
    for day in range(7):
        gate = CUT + (day + 0.5) * DAY
        today = days(rows, day - 1.5, day + 0.5)
        weather = RUNS[(RUNS["issue_time"] <= gate) & (RUNS.index >= gate - 2 * DAY)]
        schedule = model.update(today, weather).predict(today, weather)
        assert schedule[VALUES].to_numpy() == pytest.approx(
            expected[expected["origin"] == gate][VALUES].to_numpy(), rel=1e-6
        )


def test_bad_rows_after_a_gate_change_nothing_in_its_schedule(set_clock):
    model = Forecaster(day_ahead="12:00", market_timezone="UTC").fit(ROWS[ROWS.index < CUT], RUNS)
    set_clock(CUT + 13 * HOUR)
    today = days(ROWS, -2, 0.5)
    expected = model.predict(today, RUNS, strict=True)
    for later in (1000 * days(ROWS, 0.5, 0.6), 0 * days(ROWS, 0.5, 0.9), -days(ROWS, 0.5, 0.9)):
        pd.testing.assert_frame_equal(model.predict(pd.concat([today, later]), RUNS, strict=True), expected)


def test_weather_in_another_zone_is_named_and_the_right_one_is_not():
    rows = bundled_hours()["2014-01-11":"2014-02-07 00:00"]
    weather = weather_for(rows, 1)
    with pytest.raises(InputError, match=r"moved 8h earlier.*UTC\+8"):
        Forecaster("6h").fit(rows, weather.shift(freq="8h"))
    with warnings.catch_warnings(action="error", category=DataWarning):
        Forecaster("6h").fit(rows, weather)


def test_sites_whose_files_are_swapped_or_renamed_are_known_by_their_forecasts():
    far = weather_runs(turbine_rows(len(ROWS), seed=3, step="1h"))

    def weather(near_name, far_name):
        return pd.concat([RUNS.assign(site=near_name), far.assign(site=far_name)])

    model = Forecaster("6h").fit(ROWS[ROWS.index < CUT], weather("a", "b"))
    today = days(ROWS, -1, 1)
    expected = model.predict(today, weather("a", "b"))
    for names in (("b", "a"), ("a-today", "b-today")):
        with pytest.warns(DataWarning, match="sites have other names today"):
            pd.testing.assert_frame_equal(model.predict(today, weather(*names)), expected)


def test_ordinary_weather_is_not_doubted_and_another_unit_is(reference):
    power = pd.read_csv(reference / "gefcom2012/train.csv.gz")
    runs = pd.read_csv(reference / "gefcom2012/windforecasts_wf1.csv.gz").dropna()
    times, issues = (
        pd.to_datetime(table["date"].astype(str), format="%Y%m%d%H", utc=True) for table in (power, runs)
    )
    rows = pd.DataFrame({"power": 10_000 * power["wp1"].to_numpy()}, pd.DatetimeIndex(times))[:"2009-11-13"]
    valid = pd.DatetimeIndex(issues + pd.to_timedelta(runs["hors"], unit="h"))
    weather = pd.DataFrame({"wind_speed": runs["ws"], "issue_time": issues}).set_axis(valid)
    cut = pd.Timestamp("2009-11-05", tz="UTC")
    model = Forecaster("6h").fit(rows[rows.index < cut], weather)
    for now in pd.date_range(cut + DAY, periods=7):
        today = rows[now - 2 * DAY : now], weather[weather["issue_time"].between(now - 4 * DAY, now)]
        model.update(*today, strict=True)
    expected = backtest(rows, "6h", weather, test_from=cut, update="1d").forecasts.set_index("origin")
    assert model.predict(*today)["forecast"][0] == pytest.approx(expected["forecast"][now], rel=1e-6)
    with pytest.raises(InputError, match="the weather's wind_speed"):
        model.update(today[0], today[1].assign(wind_speed=3.6 * today[1]["wind_speed"]), strict=True)


def test_a_site_upstream_may_lead_the_power_if_another_is_in_step():
    rows = bundled_hours()["2014-01-11":"2014-02-07 00:00"]
    upstream = weather_for(rows, 0.2).shift(freq="-3h").assign(site="upstream")
    with pytest.raises(InputError, match="moved 3h later"):
        Forecaster("6h").fit(rows, upstream)
    weather = pd.concat([upstream, weather_for(rows, 3).assign(site="here")])
    assert len(Forecaster("6h").fit(rows, weather).model_.winds) == 2

"""Schedules in the market's periods, and their revisions."""

import numpy as np
import pandas as pd
import pytest
from synthetic import turbine_rows, weather_runs

from forecaster import Forecaster, InputError, backtest
from forecaster.report.forecast.schedule import forecast_tables
from forecaster.support.errors import DataWarning

pytestmark = pytest.mark.small_model

ZONE = "Europe/Berlin"
MARKET = {"day_ahead": "12:00", "market_timezone": ZONE}
HOURLY = turbine_rows(24 * 50, step="1h").shift(-20, "D")
RUNS = weather_runs(HOURLY)
PAST = HOURLY[: 24 * 40]
VALUES = ["forecast", "q10", "q50", "q90"]


@pytest.fixture(scope="module")
def quarters():
    with pytest.warns(DataWarning, match="periods of 15min are finer than the readings can check"):
        return Forecaster(period="15min", **MARKET).fit(PAST, RUNS)


@pytest.mark.parametrize(("day", "count"), [("2022-03-25", 96), ("2022-03-27", 92), ("2021-10-31", 100)])
def test_an_hourly_meter_gives_every_quarter_hour_of_the_local_day(quarters, day, count):
    midnight = pd.Timestamp(day, tz=ZONE)
    shift = (midnight.tz_convert("UTC") - HOURLY.index[-100]).days
    runs = RUNS.shift(shift, "D").assign(
        issue_time=lambda table: table["issue_time"] + pd.Timedelta(days=shift)
    )
    schedule = quarters.predict(HOURLY.shift(shift, "D"), runs, midnight - pd.Timedelta(hours=5))
    assert list(schedule["time"]) == list(pd.date_range(midnight, periods=count, freq="15min"))
    assert set(schedule["model"]) == {"elm-ensemble"}


def test_four_quarters_sum_to_their_hour_and_follow_its_slope(quarters):
    origin = HOURLY.index[-60]
    hours = Forecaster(**MARKET).fit(PAST, RUNS).predict(HOURLY, RUNS, origin)
    schedule = quarters.predict(HOURLY, RUNS, origin)
    assert schedule["energy_mwh"].to_numpy().reshape(-1, 4).sum(axis=1) == pytest.approx(hours["energy_mwh"])
    assert (schedule["forecast"].diff() ** 2).sum() < 0.8 * (hours["forecast"].diff() ** 2).sum()
    assert schedule["forecast"].between(hours["forecast"].min(), hours["forecast"].max()).all()
    assert (np.diff(schedule[VALUES[1:]]) >= 0).all()


@pytest.mark.parametrize(("step", "period"), [("30min", "15min"), ("1h", "30min"), ("20min", "15min")])
def test_a_backtest_lists_the_markets_periods_and_scores_those_of_the_readings(step, period):
    rows = turbine_rows(900, step=step)[["power"]]
    result = backtest(rows, period=period, **MARKET)
    forecasts = result.forecasts
    assert set(forecasts["time"].diff().dropna()) == {pd.Timedelta(period)}
    bias = result.scores.set_index("model")["bias"]["elm-ensemble"]
    assert (forecasts["forecast"] - forecasts["actual"]).mean() == pytest.approx(bias)


@pytest.mark.parametrize(
    ("made_at", "until"), [("09:00", "2021-03-26"), ("12:00", "2021-03-27"), ("17:20", "2021-03-27")]
)
def test_a_revision_runs_from_the_next_period_to_the_end_of_the_last_scheduled_day(quarters, made_at, until):
    now = pd.Timestamp(f"2021-03-25 {made_at}", tz=ZONE)
    revision = quarters.predict(HOURLY, RUNS, now, intraday=True)
    periods = pd.date_range(now.ceil("15min"), pd.Timestamp(until, tz=ZONE), freq="15min", inclusive="left")
    assert list(revision["time"]) == list(periods)
    later = HOURLY.mul(np.where(HOURLY.index + pd.Timedelta(hours=1) > now, 0.5, 1), axis=0)
    later_runs = RUNS.assign(wind_speed=RUNS["wind_speed"].mask((RUNS["issue_time"] > now).to_numpy(), 1))
    pd.testing.assert_frame_equal(quarters.predict(later, later_runs, now, intraday=True), revision)


def test_a_revision_at_the_gate_agrees_with_the_schedule_and_follows_the_newest_reading(quarters):
    gate = pd.Timestamp("2021-03-25 12:00", tz=ZONE)
    today = HOURLY[HOURLY.index < gate]
    revision = quarters.predict(today, RUNS, intraday=True)
    schedule = quarters.predict(today, RUNS)
    assert revision["energy_mwh"][-96:].sum() == pytest.approx(schedule["energy_mwh"].sum())
    higher = today.copy()
    higher.loc[today.index[-1], ["power", "wind_speed"]] += [300, 1]  # About along the power curve.
    rise = quarters.predict(higher, RUNS, intraday=True)["forecast"] - revision["forecast"]
    assert rise[0] > 5 * rise[-48:].abs().mean()
    # These runs are better than the last reading. Without them, most of its rise must carry over.
    first, raised = (quarters.predict(rows, intraday=True)["forecast"][0] for rows in (today, higher))
    assert raised > first + 150


def test_a_model_with_horizons_has_no_schedule_to_revise():
    with pytest.raises(InputError, match="`day_ahead`"):
        Forecaster("1h").fit(PAST).predict(PAST, intraday=True)


def test_a_revision_is_not_titled_as_one_days_schedule(quarters):
    today = HOURLY[HOURLY.index < pd.Timestamp("2021-03-25 15:00", tz=ZONE)]
    revision = forecast_tables(quarters.predict(today, RUNS, intraday=True))
    assert revision.title.startswith("Revised schedule to the end of Friday 2021-03-26")
    assert forecast_tables(quarters.predict(today, RUNS)).title.startswith("Schedule for Friday")

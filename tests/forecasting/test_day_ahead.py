"""Schedules for the next local day."""

import numpy as np
import pandas as pd
import pytest
from synthetic import farm_rows, turbine_rows, weather_runs

from forecaster import Forecaster, InputError, backtest, load_model, save_model
from forecaster.support.errors import DataWarning

pytestmark = pytest.mark.small_model

ZONE = "Europe/Berlin"
MARKET = {"day_ahead": "12:00", "market_timezone": ZONE}
ROWS = turbine_rows(4600)  # The clocks go forward on 28 March.
RUNS = weather_runs(ROWS)
CUT, GATE = pd.Timestamp("2021-03-24", tz=ZONE), pd.Timestamp("2021-03-28 12:00", tz=ZONE)
VALUES = ["forecast", "q10", "q50", "q90", "energy_mwh"]


@pytest.fixture(scope="module")
def result():
    return backtest(ROWS, weather=RUNS, test_from=CUT, update="1d", **MARKET)


@pytest.mark.parametrize(
    ("shift", "day", "hours", "gate", "period"),
    [
        (0, "2021-03-28", 23, "12:00", "15min"),
        (217, "2021-10-31", 25, "11:30", "1h"),
        (217, "2021-11-01", 24, "00:00", "1h"),
        (0, "2021-03-29", 24, "01:00", "1h"),
    ],
)
def test_each_local_day_has_its_own_periods_and_their_means(shift, day, hours, gate, period):
    rows = ROWS[["power"]].shift(shift, "D")
    with pytest.warns(DataWarning, match="without weather"):
        forecasts = backtest(rows, day_ahead=gate, market_timezone=ZONE, period=period).forecasts
    midnight = pd.Timestamp(day, tz=ZONE)
    own = forecasts[
        forecasts["origin"] == pd.Timestamp(f"{midnight.date() - pd.Timedelta(days=1)} {gate}", tz=ZONE)
    ]
    count = pd.Timedelta(hours=hours) // pd.Timedelta(period)
    assert list(own["time"]) == list(pd.date_range(midnight, periods=count, freq=period))
    means = rows["power"].resample("5min").ffill().resample(period).mean()
    assert list(own["actual"]) == pytest.approx(list(means[own["time"]]))
    assert own["energy_mwh"].sum() == pytest.approx(own["forecast"].mean() * hours / 1000)


def test_scores_by_period_hour_and_day(result):
    scores, rows = result.scores.set_index("model"), result.forecasts
    assert scores["rmse"]["elm-ensemble"] < 0.6 * scores["rmse"][["climatology", "last whole day"]].min()
    local = rows["time"].dt.tz_convert(ZONE)
    hourly = ROWS["power"].resample("1h").mean().tz_convert(ZONE).tz_localize(None)
    earlier = hourly.reindex(local.dt.tz_localize(None) - pd.Timedelta(days=2), method="bfill").to_numpy()
    assert scores["mae"]["last whole day"] == pytest.approx((rows["actual"] - earlier).abs().mean())
    errors = rows["forecast"] - rows["actual"]
    hours = result.hours.set_index(["model", "hour"])
    assert list(hours["bias"]["elm-ensemble"]) == pytest.approx(list(errors.groupby(local.dt.hour).mean()))
    daily = errors.groupby(local.dt.date).sum() / 1000
    assert scores["energy_mae_mwh"]["elm-ensemble"] == pytest.approx(daily.abs().mean())


def test_a_periods_quantiles_are_those_of_its_mean():
    rows = ROWS.assign(power=np.random.default_rng(0).normal(1000, 120, len(ROWS)))
    forecasts = backtest(rows[["power"]], **MARKET).forecasts
    assert (forecasts["q90"] - forecasts["q10"]).mean() == pytest.approx(2 * 1.2816 * 120 / 6**0.5, rel=0.15)


@pytest.mark.parametrize("late", ["0h", "5h"])
def test_fit_update_and_predict_give_the_backtests_schedule(result, late):
    rows = ROWS[ROWS.index < GATE + pd.Timedelta(late)]
    save_model(Forecaster(**MARKET).fit(ROWS[ROWS.index < CUT], RUNS), "m")
    schedule = load_model("m").update(rows, RUNS).predict(rows[-30:], RUNS)
    expected = result.forecasts[result.forecasts["origin"] == GATE].drop(columns="actual")
    assert list(schedule.pop("local_time")) == list(expected["time"])
    pd.testing.assert_frame_equal(schedule, expected.reset_index(drop=True), rtol=1e-9)


@pytest.mark.parametrize(("gate", "period"), [("12:00", "1h"), ("12:15", "15min")])
def test_nothing_after_a_gate_changes_its_schedule(gate, period):
    at = pd.Timestamp(f"2021-03-28 {gate}", tz=ZONE)
    other_rows, other_runs = ROWS.copy(), RUNS.copy()
    other_rows.loc[ROWS.index + pd.Timedelta("10min") > at, ["power", "wind_speed"]] *= [2.5, 0.5]
    other_runs.loc[RUNS["issue_time"] > at, "wind_speed"] += 4
    settings = {
        "test_from": CUT,
        "update": "1d",
        "day_ahead": gate,
        "market_timezone": ZONE,
        "period": period,
    }
    before, after = (
        backtest(rows, None, runs, **settings).forecasts.set_index("origin")[VALUES]
        for rows, runs in ((ROWS, RUNS), (other_rows, other_runs))
    )
    pd.testing.assert_frame_equal(before[:at], after[:at], rtol=1e-12)
    assert not np.allclose(before, after)


def test_a_farms_schedule_adds_up_and_other_models_are_scored():
    result = backtest(
        farm_rows(2500)[["power", "turbine"]], turbine="all", models=["persistence", "ridge"], **MARKET
    )
    energy = result.forecasts.pivot(index="time", columns="turbine", values="energy_mwh")
    assert list(energy["total"]) == pytest.approx(list(energy["A"] + energy["B"]))
    errors = result.scores.set_index(["turbine", "model"])["rmse"]["total"]
    assert 0.7 < errors["ridge"] / errors["climatology"] < 1.5


def test_a_model_of_the_weather_alone_needs_no_readings():
    model = Forecaster(weather_only=True, **MARKET).fit(ROWS[ROWS.index < CUT], RUNS)
    pd.testing.assert_frame_equal(model.predict(None, RUNS, GATE), model.predict(ROWS, RUNS, GATE))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"market_timezone": None}, 'market_timezone="Europe/Berlin"'),
        ({"market_timezone": "Europe/Berlim"}, "Europe/Berlin"),
        ({"day_ahead": "noon"}, "such as 12:00"),
        ({"day_ahead": "24:00"}, "such as 12:00"),
        ({"period": "2h"}, "divide an hour"),
        ({"horizons": "1h"}, "either `horizons`"),
        ({"horizons": "1h", "day_ahead": None}, "go with `day_ahead`"),
        ({"test_from": ROWS.index[-100]}, "whole day"),
    ],
)
def test_bad_requests_for_a_schedule_are_explained(settings, message):
    with pytest.raises(InputError, match=message):
        backtest(ROWS[["power"]], **MARKET | settings)

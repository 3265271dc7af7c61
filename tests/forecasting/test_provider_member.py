"""A provider's forecast as a member."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from synthetic import farm_rows, turbine_rows, vouched

from forecaster import Forecaster, InputError, backtest

ROWS = turbine_rows(24 * 70, step="1h")[["power"]]
DAY = pd.Timedelta(days=1)
CUT = ROWS.index[24 * 50]
MARKET = {"day_ahead": "12:00", "market_timezone": "UTC"}
VALUES = ["forecast", "q10", "q50", "q90"]


def deliveries(power, seed=5, bias=150):
    """Each day's forecast is issued at 10:00 on the day before."""
    errors = lfilter([80], [1, -0.8], np.random.default_rng(seed).standard_normal(len(power)))
    issues = power.index.floor("D") - pd.Timedelta(hours=14)
    return pd.DataFrame({"forecast": power + errors + bias, "issue_time": issues})


ACME = deliveries(ROWS["power"])


def schedules(forecasts, **settings):
    return backtest(ROWS, forecasts=forecasts, test_from=CUT, **MARKET, **settings)


def test_the_bias_is_corrected_a_second_provider_helps_and_the_raw_scores_stand_beside_ours():
    one = schedules({"acme": ACME}).scores.set_index("model")
    two = schedules({"acme": ACME, "brix": deliveries(ROWS["power"], 6, -100)}).scores.set_index("model")
    raw = (ACME["forecast"] - ROWS["power"])[CUT + DAY :]
    assert one["rmse"]["acme"] == pytest.approx(np.sqrt(np.mean(raw**2)))
    assert one["rmse"]["elm-ensemble"] < 1.1 * raw.std() < 0.8 * one["rmse"]["acme"]
    assert two["rmse"]["elm-ensemble"] < 0.9 * one["rmse"]["elm-ensemble"]


def test_an_issue_after_the_gate_changes_nothing_and_the_schedule_names_the_late_provider():
    day = CUT + 5 * DAY
    is_late = ACME.index.floor("D") == day
    late = ACME.assign(issue_time=ACME["issue_time"].mask(is_late, day - pd.Timedelta(hours=11)))
    wrong = late.assign(forecast=late["forecast"].mask(is_late, 0))
    result, other = (schedules({"acme": table}) for table in (late, wrong))
    on_day = result.forecasts["time"].dt.floor("D") == day
    pd.testing.assert_frame_equal(result.forecasts[on_day], other.forecasts[on_day])
    assert set(result.forecasts["model"][on_day]) == {"elm-ensemble (no acme)"}
    assert set(result.forecasts["model"][~on_day]) == {"elm-ensemble"}
    counts = result.scores.set_index("model")["origins"]
    assert counts["acme"] == counts["elm-ensemble on acme's rows"] == counts["elm-ensemble"] - 24


@pytest.mark.parametrize("fault", [np.zeros_like, lambda values: values[::-1], lambda values: 1000 * values])
def test_a_provider_that_goes_wrong_loses_its_weight(fault):
    values = ACME["forecast"].to_numpy(copy=True)
    values[-24 * 15 :] = fault(values[-24 * 15 :])
    late = schedules({"acme": ACME.assign(forecast=values)}, update="1d").forecasts[-24 * 11 :]
    without = schedules({}, update="1d").forecasts[-24 * 11 :]
    assert (late["model"] == "elm-ensemble (no acme)").mean() > 0.7
    assert (late["forecast"] - late["actual"]).std() < 1.15 * (without["forecast"] - without["actual"]).std()


def test_daily_deliveries_give_the_backtests_schedule(windfc):
    gate = CUT + 4.5 * DAY
    expected = schedules({"acme": ACME}, update="1d").forecasts.query("origin == @gate")
    ROWS[ROWS.index < CUT].to_csv("past.csv")
    ACME[ACME["issue_time"] < CUT].to_csv("acme.csv")
    windfc(
        "fit",
        "past.csv",
        "--day-ahead",
        "12:00",
        "--market-timezone",
        "UTC",
        "--forecast",
        "acme=acme.csv",
        "--out",
        "m",
    )
    for now in pd.date_range(CUT + DAY / 2, gate):
        ROWS[(ROWS.index >= now - 2 * DAY) & (ROWS.index < now)].to_csv("today.csv")
        ACME[ACME["issue_time"].between(now - DAY, now)].to_csv("acme.csv")
        windfc("update", "m", "today.csv", "--forecast", "acme=acme.csv")
    windfc("predict", "m", "today.csv", "--forecast", "acme=acme.csv", "--out", "schedule.csv")
    assert pd.read_csv("schedule.csv")[VALUES].to_numpy() == pytest.approx(
        expected[VALUES].to_numpy(), rel=1e-6
    )
    absent = windfc("predict", "m", "today.csv")
    assert "add it with --forecast acme=FILE" in absent.stderr
    assert "elm-ensemble (no acme)" in absent.stdout


def test_a_forecast_of_the_whole_farm_serves_each_turbine_once_it_is_vouched_for():
    farm = farm_rows(900)
    total = deliveries(farm.groupby(level=0)["power"].sum())[["forecast"]]
    with pytest.raises(InputError, match="'acme' has no issue times"):
        backtest(farm, "6h", forecasts={"acme": total}, turbine="all")
    scores = backtest(farm, "6h", forecasts={"acme": vouched(total)}, turbine="all").scores.set_index(
        ["model", "turbine"]
    )
    assert list(scores.loc["acme"].index) == ["total"]
    assert (scores["skill"]["elm-ensemble"] > 0.7).all()


def test_a_copy_of_the_readings_and_a_taken_name_are_refused():
    with pytest.raises(InputError, match="equals the measured power"):
        Forecaster("1h").fit(ROWS, forecasts={"acme": ROWS["power"]})
    with pytest.raises(InputError, match="'weather' is the name of"):
        Forecaster("1h").fit(ROWS, forecasts={"weather": ACME})

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from synthetic import farm_rows, turbine_rows

pytestmark = [pytest.mark.small_model, pytest.mark.no_figures]


@pytest.fixture
def power():
    rows = turbine_rows(50 * 24, step="1h")[["power"]]
    rows.to_csv("export.csv")
    return rows["power"]


def write_forecast(path, power, spread, factor=1):
    values = factor * (power + np.random.default_rng(spread).normal(0, spread, len(power)))
    width = 1.2816 * factor * spread
    pd.DataFrame({"forecast": values, "q10": values - width, "q90": values + width}).to_csv(path)


@pytest.mark.draws
def test_the_report_opens_with_the_best_and_can_be_written_again(windfc, power):
    write_forecast("a.csv", power, 100)
    write_forecast("b.csv", power.drop(power.index[48:72]), 200)
    pd.DataFrame({"day_ahead": 50, "surplus": 40, "shortfall": 70}, power.index).to_csv("prices.csv")
    forecasts = ("--forecast", "<b>$x=b.csv", "--forecast", "acme=a.csv")
    text = " ".join(
        windfc("score", "export.csv", *forecasts, "--prices", "prices.csv", "--out", "out").stdout.split()
    )
    assert re.match(r"Forecasts scored against export.csv - (Blend|Keep).* - acme is best", text)
    assert "<b>$x lacks 24 of the 1,200 measured periods, on 1 day." in text
    assert "unlikely to be luck" in text
    assert "price taker" in text
    assert pd.read_csv("out/scores.csv")["coverage"].dropna().tolist() == pytest.approx([0.8, 0.8], abs=0.03)
    assert {"model", "revenue", "imbalance_cost", "cost_per_mwh"} <= set(pd.read_csv("out/money.csv"))
    assert {path.stem for path in Path("out/figures").iterdir()} == {
        "errors",
        "calibration",
        "worst-days",
        "weeks",
    }
    assert "<b>$x" not in Path("out/report.html").read_text("utf-8")


def test_a_forecast_in_megawatts_is_refused_with_the_option_that_mends_it(windfc, power):
    write_forecast("a.csv", power, 100, factor=0.001)
    command = ("score", "export.csv", "--forecast", "acme=a.csv", "--out", "out")
    assert "--forecast-unit acme=MW" in windfc(*command, status=2).stderr
    assert "--forecast-unit" not in windfc(*command, "--forecast-unit", "acme=MW").stderr
    summary = Path("out/summary.md").read_text("utf-8")
    windfc("report", "out")
    assert Path("out/summary.md").read_text("utf-8") == summary


def test_the_power_is_refused_as_its_own_forecast(windfc, power):
    assert "equals the measured" in windfc("score", "export.csv", "--forecast", "a=power", status=2).stderr


@pytest.mark.parametrize(
    ("backtest_options", "shared_options"),
    [
        (("--horizons", "10min,1h,3h", "--turbine", "all"), ()),
        (("--turbine", "B"), ("--day-ahead", "12:00", "--market-timezone", "Europe/Berlin")),
    ],
)
def test_a_backtests_forecasts_get_that_backtests_scores(windfc, backtest_options, shared_options):
    rows = farm_rows(32 * 144)
    rows.loc[np.random.default_rng(0).random(len(rows)) < 0.1, "power"] = np.nan
    rows.to_csv("farm.csv")
    common = ("farm.csv", *shared_options, "--capacity", 2000)
    windfc("backtest", *common, *backtest_options, "--out", "backtest", "--jobs", 1)
    windfc("score", *common, "--forecast", "ours=backtest/forecasts.csv", "--out", "score")
    expected = pd.read_csv("backtest/scores.csv").query("model == 'elm-ensemble'").reset_index(drop=True)
    found = pd.read_csv("score/scores.csv").query("model == 'ours'").reset_index(drop=True)
    if "horizon_minutes" in found:  # A forecast is out when its last reading ends.
        found["horizon_minutes"] += 10
    pd.testing.assert_frame_equal(found.drop(columns="model"), expected.drop(columns="model"), rtol=1e-3)

    refusal = windfc(
        "score", *common, "--forecast", "ours=backtest/forecasts.csv", "--out", "backtest", status=2
    )
    assert "Choose another --out" in refusal.stderr

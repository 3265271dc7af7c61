from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from synthetic import turbine_rows, weather_for

from forecaster import Forecaster, InputError, backtest
from forecaster.support.errors import DataWarning

pytestmark = pytest.mark.small_model

SCADA = turbine_rows(50 * 24, step="1h")
WEATHER = weather_for(SCADA, error=1)
MARKET = {"day_ahead": "12:00", "market_timezone": "UTC"}
_SURPLUS_COST, _SHORTFALL_COST = np.random.default_rng(0).exponential([[10], [40]], (2, len(SCADA)))
PRICES = pd.DataFrame(
    {"day_ahead": 50, "surplus": 50 - _SURPLUS_COST, "shortfall": 50 + _SHORTFALL_COST}, SCADA.index
)


def replayed(**settings):
    return backtest(SCADA, weather=WEATHER, test_from="2021-04-01", **MARKET, **settings)


@pytest.fixture(scope="module")
def automatic():
    return replayed(bid="auto", prices=PRICES)


def test_a_level_is_that_quantile_and_changes_nothing_else():
    bidding = replayed(bid=0.4, update="1d")
    asked = replayed(quantiles=[0.1, 0.4, 0.5, 0.9], update="1d").forecasts
    assert list(bidding.forecasts["bid"]) == list(asked["q40"])
    pd.testing.assert_frame_equal(bidding.forecasts.drop(columns="bid"), asked.drop(columns="q40"))
    assert set(bidding.calibration["level"]) == set(bidding.about["quantiles"]) == {0.1, 0.5, 0.9}


def test_an_automatic_bid_avoids_the_dearer_side_and_is_settled_as_a_model(automatic):
    rows = automatic.forecasts.join(PRICES, on="time")
    surplus = (rows["actual"] - rows["bid"]) / 1000
    earned = 50 * rows["bid"] / 1000 + surplus * rows["surplus"].where(surplus > 0, rows["shortfall"])
    money = automatic.money.set_index("model")
    assert set(money.index) == {"bid", *automatic.scores["model"]}
    assert money.loc["bid", "revenue"] == pytest.approx(earned.sum())
    assert money.loc["bid", "imbalance_cost"] < 0.9 * money.loc["elm-ensemble", "imbalance_cost"]


def test_no_price_reaches_a_gate_before_the_end_of_the_next_day(automatic):
    changed = PRICES.copy()
    changed.loc["2021-04-10":, "surplus"] -= 300
    differs = replayed(bid="auto", prices=changed).forecasts["bid"] != automatic.forecasts["bid"]
    assert automatic.forecasts["origin"][differs].min() == pd.Timestamp("2021-04-12 12:00Z")


def test_the_daily_commands_bid_as_the_backtest_did_and_log_it(windfc, automatic):
    SCADA.to_csv("export.csv")
    WEATHER.to_csv("weather.csv")
    (PRICES / 10).rename(columns={"day_ahead": "p"}).to_csv("prices.csv")
    files = ("export.csv", "--weather", "weather.csv", "--weather-column", "issue_time=known")
    reading = ("--prices-column", "day_ahead=p", "--prices-unit", "ct/kWh")
    market = ("--day-ahead", "12:00", "--market-timezone", "UTC", "--until", "2021-04-01", "--jobs", 1)
    windfc("fit", *files, *market, "--bid", "auto", "--prices", "prices.csv", *reading, "--out", "m")
    SCADA[:"2021-03-31"].to_csv("seen.csv")
    windfc("update", "m", "seen.csv", "--prices", "prices.csv")
    for day in (10, 11, 11):
        printed = windfc(
            "predict", "m", *files, "--origin", f"2021-04-{day}T12:00", "--log", "sent.csv"
        ).stdout
    assert "bid" in printed
    sent = pd.read_csv("sent.csv")
    expected = automatic.forecasts.set_index("time")["2021-04-11":"2021-04-12"]
    assert "q40" not in sent
    np.testing.assert_allclose(sent["bid"], expected["bid"], rtol=1e-6)

    windfc(
        "score", "export.csv", "--forecast", "sent=sent.csv", *market[:4], "--prices", "prices.csv", *reading
    )
    assert {"sent", "bid"} <= set(pd.read_csv("results/score/money.csv")["model"])
    logged = Path("sent.csv").read_bytes()
    windfc("predict", "m", *files, "--log", "sent.csv", "--out", "sent.csv", status=2)
    assert Path("sent.csv").read_bytes() == logged


def test_the_report_says_what_the_bid_earns_at_a_horizon(windfc):
    SCADA.to_csv("export.csv")
    PRICES.to_csv("prices.csv")
    options = ("--horizons", "1h,3h", "--bid", 0.2, "--prices", "prices.csv", "--jobs", 1, "--out", "out")
    text = " ".join(windfc("backtest", "export.csv", *options).stdout.split())
    saved = pd.read_csv("out/money.csv").set_index(["horizon_minutes", "model"]).loc[180, "revenue"]
    assert (
        f"At 3h: the bid earns {saved['bid'] - saved['elm-ensemble']:,.0f} more than bidding elm-ensemble"
        in text
    )


def test_a_bid_that_the_fit_did_not_know_is_interpolated_or_refused():
    model = Forecaster("1h").fit(SCADA)
    with pytest.warns(DataWarning, match="fit with bid=.0.4"):
        row = model.predict(SCADA, bid=0.4).iloc[0]
    assert row["q10"] < row["bid"] < row["q50"]
    assert "bid" not in model.predict(SCADA)
    with pytest.raises(InputError, match="outside them"):
        model.predict(SCADA, bid=0.95)
    with pytest.raises(InputError, match="Add `prices`"):
        model.predict(SCADA, bid="auto")


def test_the_report_splits_the_gain_on_a_provider_between_forecast_and_level(windfc):
    noise = np.random.default_rng(1).normal(200, 200, len(SCADA))
    SCADA[["power"]].assign(acme=SCADA["power"] + noise).to_csv("export.csv")
    PRICES.to_csv("prices.csv")
    options = ("--day-ahead", "12:00", "--market-timezone", "UTC", "--bid", "auto", "--prices", "prices.csv")
    printed = windfc(
        "backtest",
        "export.csv",
        "--forecast",
        "acme=acme",
        "--forecast-column",
        "issue_time=known",
        *options,
        "--jobs",
        1,
        "--out",
        "out",
    )
    acme, ours, bid = pd.read_csv("out/money.csv", index_col="model")["cost_per_mwh"][
        ["acme", "elm-ensemble", "bid"]
    ]
    assert bid < ours < acme
    split = f"{acme - bid:+.2f} per MWh: {acme - ours:+.2f} from the forecast, and {ours - bid:+.2f} from"
    assert split in " ".join(printed.stdout.split())

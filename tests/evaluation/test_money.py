import numpy as np
import pandas as pd
import pytest

from forecaster import InputError, score

DAY = pd.date_range("2025-03-14", periods=24, freq="h", tz="UTC")


def by_quarter_of_the_day(*values):
    return np.repeat(np.array(values, float), 6)


# In MW, so that an hour's energy is the same number. Each quarter of the day is six like hours.
POWER = pd.DataFrame({"power": 1000 * by_quarter_of_the_day(10, 4, 6, 5)}, DAY)
FORECAST = pd.DataFrame({"forecast": 1000 * by_quarter_of_the_day(8, 7, 2, 6)}, DAY)
DAY_AHEAD = by_quarter_of_the_day(50, 80, -10, -20)


def money(prices, power=POWER, forecast=FORECAST):
    return score(power, {"acme": forecast}, prices=prices).money.set_index("model")


def test_a_day_under_two_prices_as_worked_out_by_hand():
    surplus = by_quarter_of_the_day(30, 70, -40, -25)
    shortfall = by_quarter_of_the_day(55, 120, -10, -5)
    row = money(pd.DataFrame({"day_ahead": DAY_AHEAD, "surplus": surplus, "shortfall": shortfall}, DAY)).loc[
        "acme"
    ]
    # An hour earns 8*50 + 2*30 = 460, 7*80 - 3*120 = 200, 2*-10 + 4*-40 = -180, and 6*-20 - 1*-5 = -115.
    assert row["revenue"] == pytest.approx(6 * 365)
    # A perfect forecast earns 500 + 320 - 60 - 100 = 660, from 25 MWh.
    assert row["imbalance_cost"] == pytest.approx(6 * 295)
    assert row["cost_per_mwh"] == pytest.approx(11.8)


def test_a_day_under_one_price_as_worked_out_by_hand():
    imbalance = by_quarter_of_the_day(90, 60, -15, 10)
    row = money(pd.DataFrame({"day_ahead": DAY_AHEAD, "imbalance": imbalance}, DAY)).loc["acme"]
    # An hour earns 400 + 2*90 = 580, 560 - 3*60 = 380, -20 + 4*-15 = -80, and -120 - 1*10 = -130.
    assert row["revenue"] == pytest.approx(6 * 750)
    assert row["imbalance_cost"] == pytest.approx(6 * -90)
    assert row["cost_per_mwh"] == pytest.approx(-3.6)


PRICES = pd.DataFrame({"day_ahead": 50, "surplus": 40, "shortfall": 80}, DAY)


def test_errors_offset_each_other_only_within_a_settlement_period():
    halves = pd.date_range(DAY[0], periods=48, freq="30min")
    power = pd.DataFrame({"power": np.tile([7000.0, 4000.0], 24)}, halves)
    flat = pd.DataFrame({"forecast": 5000.0}, halves)
    hourly = money(PRICES, power, flat).loc["acme", "imbalance_cost"]
    half_hourly = money(PRICES.reindex(halves).ffill(), power, flat).loc["acme", "imbalance_cost"]
    assert hourly == pytest.approx(24 * 0.5 * 10)
    assert half_hourly == pytest.approx(24 * (1 * 10 + 0.5 * 30))


def test_an_hour_without_a_price_counts_for_nobody():
    table = money(PRICES.assign(surplus=np.where(DAY.hour < 6, np.nan, 40)))
    assert set(table["energy_mwh"]) == {6 * 15}
    assert table.loc["acme", "imbalance_cost"] == pytest.approx(6 * (3 * 30 + 4 * 10 + 1 * 30))


def test_the_bids_in_a_file_are_settled_beside_its_forecast():
    table = money(PRICES, forecast=FORECAST.assign(bid=POWER["power"]))
    assert table.loc["bid", "imbalance_cost"] == 0
    assert table.loc["bid", "saving_per_mwh"] == table.loc["acme", "cost_per_mwh"] > 0


def test_prices_of_another_year_are_refused():
    with pytest.raises(InputError, match="the prices run from 2024-03-14"):
        money(PRICES.shift(-365, "D"))


def test_the_interval_is_that_of_independent_errors():
    times = pd.date_range("2025-01-01", periods=400 * 24, freq="h", tz="UTC")
    errors = np.random.default_rng(0).normal(0, 1000, len(times))
    power = pd.DataFrame({"power": 5000.0}, times)
    prices = pd.DataFrame({"day_ahead": 50, "surplus": 40, "shortfall": 60}, times)
    row = money(prices, power, pd.DataFrame({"forecast": 5000 + errors}, times)).loc["acme"]
    standard_error = 10 * np.sqrt(1 - 2 / np.pi) / 5 / np.sqrt(len(times))  # Of a half-normal's mean.
    assert row["cost_high"] - row["cost_low"] == pytest.approx(2 * 1.96 * standard_error, rel=0.2)

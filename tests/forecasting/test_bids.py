from datetime import time

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from forecaster.forecasting.bids import auto_levels, hourly_costs, quantiles_at
from forecaster.series.market_day import DayAhead

ZONE = "America/Los_Angeles"
TIMES = pd.date_range("2025-01-01", periods=100 * 24, freq="h", tz=ZONE).tz_convert("UTC")
GATES = DayAhead.at(time(10), ZONE).gates_before(TIMES)


def levels(surplus_cost, shortfall_cost, zone=ZONE):
    prices = pd.DataFrame(
        {"day_ahead": 50, "surplus": 50 - surplus_cost, "shortfall": 50 + shortfall_cost}, TIMES
    )
    return auto_levels(hourly_costs(prices), GATES, TIMES, zone)


def test_steady_costs_give_the_newsvendors_level_for_each_local_hour():
    is_night = TIMES.tz_convert(ZONE).hour < 6
    found = levels(np.where(is_night, 30, 10), np.where(is_night, 20, 30))
    assert set(found[:48]) == {0.5}
    np.testing.assert_allclose(found[-1500:], np.where(is_night, 0.6, 0.25)[-1500:])


def test_the_noisier_the_costs_the_nearer_the_median():
    rng = np.random.default_rng(0)

    def with_mean_costs_of_10_and_30(share_of_hours):
        surplus, shortfall = (rng.random((2, len(TIMES))) < share_of_hours) / share_of_hours
        return levels(10 * surplus, 30 * shortfall)[-240:].mean()

    assert 0.25 < with_mean_costs_of_10_and_30(0.8) < with_mean_costs_of_10_and_30(0.1) - 0.05 < 0.45


def test_one_price_gives_the_median_however_it_leans():
    premium = np.random.default_rng(0).normal(20, 10, len(TIMES))
    np.testing.assert_allclose(levels(-premium, premium), 0.5)


@pytest.mark.parametrize("zone", [ZONE, "Asia/Kolkata"])
def test_a_days_prices_reach_no_gate_before_the_end_of_the_next_day(zone):
    surplus, shortfall = np.random.default_rng(0).exponential([[10], [30]], (2, len(TIMES)))
    day = pd.Timestamp("2025-03-08", tz=zone)  # The clocks of Los Angeles change on the next.
    is_changed = TIMES + pd.Timedelta(hours=1) > day
    before = levels(surplus, shortfall, zone)
    after = levels(surplus + 500 * is_changed, shortfall, zone)
    is_known = pd.Timestamp("2025-03-10", tz=zone) <= GATES
    np.testing.assert_array_equal(after[~is_known], before[~is_known])
    assert (after[is_known] > before[is_known]).all()


def test_a_level_between_two_quantiles_of_a_normal_distribution_is_its_quantile():
    levels = [0.1, 0.5, 0.9]
    wanted = np.array([0.1, 0.37, 0.75, 0.9])
    quantiles = np.tile(norm.ppf(levels, 500, 80), (4, 1))
    np.testing.assert_allclose(quantiles_at(wanted, levels, quantiles), norm.ppf(wanted, 500, 80))

"""The scorer, against numbers that are worked out by hand."""

import numpy as np
import pandas as pd
import pytest

from forecaster.evaluation.forecasts import Measured, compare, score_comparisons
from forecaster.series.forecast_table import time_columns

HOUR = pd.Timedelta(hours=1)


def measured(values, start="2021-03-01"):
    times = pd.date_range(start, periods=len(values), freq="h", tz="UTC")
    return Measured(pd.Series(values, times, dtype=float), HOUR, 100.0)


def table(series, model, forecast, **quantiles):
    times = series.power.index
    return time_columns(times - HOUR, times).assign(forecast=forecast, **quantiles, model=model, turbine="")


def score_forecasts(forecasts, measured, reference, zone=None):
    pairs = forecasts.drop_duplicates("time").set_index("time", drop=False)
    models = {
        model: rows.set_index("time").reindex(pairs.index) for model, rows in forecasts.groupby("model")
    }
    return score_comparisons(compare("", pairs, models, measured[""], by_lead=not zone), reference, zone)


def test_a_model_that_skips_a_hard_hour_wins_nothing_whatever_the_order_of_the_rows():
    series = measured([10, 20, 90, np.nan, 40])
    careful = table(series, "careful", [13, 16, 0, 0, 40], q10=[0, 21, 0, 0, 30], q90=[20, 31, 1, 1, 60])
    skipper = table(series, "skipper", [16, 28, 0, 5, 40]).drop(index=2)
    forecasts = pd.concat([careful, skipper]).sample(frac=1, random_state=0)
    scores = score_forecasts(forecasts, {"": series}, "skipper").scores.set_index("model")
    assert list(scores["origins"]) == [3, 3]
    expected = {"bias": -1 / 3, "mae": 7 / 3, "rmse_share": 0.05 / 3**0.5, "skill": 0.5}
    expected |= {"coverage": 2 / 3, "width": 20, "pinball": (1 + 0.9 + 1 + 1 + 1.1 + 2) / 6}
    assert scores.loc["careful", list(expected)].to_dict() == pytest.approx(expected)
    assert np.isnan(scores.loc["skipper", "pinball"])


def test_a_days_energy_counts_whole_local_days_and_a_short_one_is_whole():
    series = measured(np.full(23 + 24 + 5, 50), "2021-03-27 23:00")  # Berlin's clocks go forward on the 28th.
    result = score_forecasts(table(series, "high", 60.0), {"": series}, "high", "Europe/Berlin")
    assert result.scores.loc[0, "whole_days"] == 2
    assert result.scores.loc[0, "energy_bias_mwh"] == pytest.approx(0.235)
    assert result.hours.set_index("hour")["origins"][[1, 2, 12]].tolist() == [3, 2, 2]


@pytest.mark.parametrize(("hours", "has_interval"), [(239, False), (240, True)])
def test_a_skills_interval_needs_ten_blocks(hours, has_interval):
    series = measured(np.random.default_rng(0).uniform(0, 100, hours))
    forecasts = pd.concat([table(series, "mean", 50.0), table(series, "zero", 0.0)])
    best = score_forecasts(forecasts, {"": series}, "zero").scores.iloc[0]
    assert (best["skill_low"] < best["skill"] < best["skill_high"]) == has_interval

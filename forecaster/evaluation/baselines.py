"""The forecast that needs no model. Both `score` and a backtest measure skill against it."""

from datetime import timedelta

import pandas as pd

from forecaster.series.schedule import Schedule
from forecaster.series.times import from_wall_clock, wall_clock
from forecaster.support.arrays import Floats

DAYS_BACK = 2
"""From a schedule's day to the last whole day at its gate. The gate's own day is not over."""


def naive_forecast(pairs: pd.DataFrame, power: pd.Series, schedule: Schedule) -> Floats:
    """The power at each origin or, for a schedule, at the same local time of the last whole day.

    It is NaN where that reading is missing.
    """
    if market := schedule.day_ahead:
        shown = wall_clock(pd.DatetimeIndex(pairs["time"]), market.timezone) - timedelta(days=DAYS_BACK)
        return power.reindex(from_wall_clock(shown, market.timezone)).to_numpy()
    return power.reindex(pairs["origin"]).to_numpy()

"""The forecasts that need no provider, as a backtest makes them. Skill is measured against them."""

from datetime import timedelta

import numpy as np
import pandas as pd

from forecaster.evaluation.forecasts import Measured
from forecaster.market.gates import from_wall_clock, wall_clock
from forecaster.support.arrays import Floats

PERSISTENCE = "persistence"
LAST_DAY = "last whole day"


def _or_usual(values: Floats, pairs: pd.DataFrame, power: pd.Series) -> Floats:
    """A missing reading must cost the others no row. The mean before the first origin stands in for it.

    If the readings start no earlier, it is the mean of them all, which can only flatter this forecast.
    """
    earlier = power[power.index < pairs["origin"].min()]
    return np.where(np.isnan(values), (earlier if len(earlier) else power).mean(), values)


def persistence(pairs: pd.DataFrame, measured: Measured) -> Floats:
    """The reading at each origin. At no lead, it is the one before."""
    latest = pairs["origin"].clip(upper=pairs["time"] - measured.step)
    return _or_usual(measured.power.reindex(latest).to_numpy(), pairs, measured.power)


def last_whole_day(pairs: pd.DataFrame, measured: Measured, timezone: str) -> Floats:
    """The power at the same local time two days earlier, as the gate's own day is not over."""
    shown = wall_clock(pd.DatetimeIndex(pairs["time"]), timezone) - timedelta(days=2)
    return _or_usual(
        measured.power.reindex(from_wall_clock(shown, timezone)).to_numpy(), pairs, measured.power
    )

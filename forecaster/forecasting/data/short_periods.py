"""A schedule in shorter periods than the readings have, with each long period's energy conserved."""

import numpy as np
import pandas as pd

from forecaster.series.forecast_table import quantile_levels, time_columns
from forecaster.support.arrays import Floats, Mask


def _slopes(values: Floats, continues: Mask) -> Floats:
    """Each row's change over its length: the lesser of those from the row before and to the row after.

    It is zero at a peak, at a trough and at a schedule's ends. So no part leaves the range of its
    neighbours (the minmod limiter). `continues` says which rows follow on from the one before.
    """
    from_before = np.where(continues[:, None], np.diff(values, axis=0, prepend=values[:1]), 0)
    to_after = np.roll(from_before, -1, axis=0)
    lesser = np.where(np.abs(from_before) < np.abs(to_after), from_before, to_after)
    return np.where(from_before * to_after > 0, lesser, 0)


def split_periods(schedule: pd.DataFrame, period: pd.Timedelta, short_period: pd.Timedelta) -> pd.DataFrame:
    """Each row of a forecast table as several, which lie on a line whose mean is the row's value."""
    parts = period // short_period
    quantiles = list(quantile_levels(schedule.columns))
    values = schedule[["forecast", *quantiles]].to_numpy(float)
    keys = schedule[["origin", "turbine"]]
    continues = (keys == keys.shift()).all(axis="columns").to_numpy()
    offsets = (np.arange(parts) + 0.5) / parts - 0.5
    split_values = values[:, None] + offsets[:, None] * _slopes(values, continues)[:, None]
    split_values = split_values.reshape(-1, values.shape[1])

    table = schedule.iloc[np.repeat(np.arange(len(schedule)), parts)].reset_index(drop=True)
    times = pd.DatetimeIndex(table["time"]) + short_period * np.tile(np.arange(parts), len(schedule))
    table[["origin", "time", "horizon_minutes"]] = time_columns(pd.DatetimeIndex(table["origin"]), times)
    table["forecast"] = split_values[:, 0]
    table[quantiles] = np.sort(split_values[:, 1:], axis=1)
    return table

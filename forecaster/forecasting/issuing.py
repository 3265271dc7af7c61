"""From a model's forecast table to the one that is issued: in the market's periods, and within outages."""

import numpy as np
import pandas as pd

from forecaster.forecasting.combination.fitted import FittedModel
from forecaster.forecasting.outages.availability import Availability
from forecaster.series.forecast_table import quantile_levels, time_columns
from forecaster.series.schedule import Schedule
from forecaster.support.arrays import Floats, Mask
from forecaster.support.durations import spell_duration

_PARTIAL = " (partial: only the fitted turbines)"


def _slopes(values: Floats, continues: Mask) -> Floats:
    """Each row's change over its length: the lesser of those from the row before and to the row after.

    It is zero at a peak, at a trough and at a schedule's ends. So no part leaves the range of its
    neighbours (the minmod limiter). `continues` says which rows follow on from the one before.
    """
    from_before = np.where(continues[:, None], np.diff(values, axis=0, prepend=values[:1]), 0)
    to_after = np.roll(from_before, -1, axis=0)
    lesser = np.where(np.abs(from_before) < np.abs(to_after), from_before, to_after)
    return np.where(from_before * to_after > 0, lesser, 0)


def _split_periods(schedule: pd.DataFrame, period: pd.Timedelta, short_period: pd.Timedelta) -> pd.DataFrame:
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


def in_periods_and_limits(
    forecasts: pd.DataFrame, schedule: Schedule, outages: Availability | None
) -> pd.DataFrame:
    if schedule.issued_period < schedule.period:
        forecasts = _split_periods(forecasts, schedule.period, schedule.issued_period)
    if schedule.day_ahead:
        kwh = forecasts["forecast"] * (schedule.issued_period / pd.Timedelta(hours=1))
        forecasts = forecasts.assign(energy_mwh=kwh / 1000)
    return outages.limited(forecasts, schedule, schedule.issued_period) if outages else forecasts


def period_notes(schedule: Schedule) -> list[str]:
    if schedule.issued_period == schedule.period:
        return []
    short = spell_duration(schedule.issued_period)
    long = spell_duration(schedule.period)
    return [
        f"the periods of {short} are finer than the readings can check. The model forecasts means over "
        f"{long}, and splits each along its slope. Scores and quantiles hold for {long}: a period of "
        f"{short} errs more."
    ]


def as_shown(
    forecasts: pd.DataFrame, model: FittedModel, picked: str | None, is_partial: bool
) -> pd.DataFrame:
    """With any local times, and only the `picked` series. A total that lacks a turbine of today's says so."""
    if is_partial:
        is_total = forecasts["turbine"] == model.total_name
        forecasts = forecasts.assign(
            model=forecasts["model"].mask(is_total & (len(model.turbines) > 1), forecasts["model"] + _PARTIAL)
        )
    if picked is not None:
        forecasts = forecasts[forecasts["turbine"] == picked]
    forecasts = forecasts.reset_index(drop=True)
    if model.day_ahead:
        forecasts.insert(2, "local_time", model.day_ahead.local(forecasts["time"]))
    return forecasts

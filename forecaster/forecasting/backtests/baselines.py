"""The forecasts that any model must beat. Each is fitted on a fold's training rows alone."""

import numpy as np
import pandas as pd

from forecaster.features.lags import shifted
from forecaster.forecasting.backtests.fold import Fold
from forecaster.forecasting.combination.fallbacks import CLIMATOLOGY
from forecaster.forecasting.combination.forecast_arrays import quantile_columns
from forecaster.forecasting.combination.quantiles import ErrorQuantiles
from forecaster.forecasting.data.times import rows_in
from forecaster.forecasting.data.timing import Timing
from forecaster.market.naive import LAST_DAY, PERSISTENCE
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError

_DAYS_BACK = 2
"""From a schedule's day to the last whole day at its gate. The gate's own day is not over."""


def naive_model(timing: Timing) -> str:
    """The model that skill is measured against."""
    return LAST_DAY if timing.day_ahead else PERSISTENCE


def _power(fold: Fold, series: str) -> Floats:
    return fold.periods.farm.summed_power(fold.series[series])


def climatology_table(fold: Fold, series: str) -> pd.DataFrame:
    """The mean and the quantiles of the training power."""
    training = _power(fold, series)[: fold.training_periods]
    quantiles = np.tile(np.nanquantile(training, fold.plan.levels), (len(fold.layout), 1))
    mean = np.full(len(fold.layout), np.nanmean(training))
    return fold.table(
        CLIMATOLOGY, series, {"forecast": mean, **quantile_columns(quantiles, fold.plan.levels)}
    )


def _quantiles_around(earlier: Floats, training: Floats, steps: int, levels: list[float]) -> Floats:
    """From how the power changed in so many steps, in the training rows with about the same power."""
    later = shifted(training, -steps)
    if np.isnan(later - training).all():
        raise InputError("the turbines never all have a power reading at once, so there is no total to score")
    return ErrorQuantiles.fit(training, 1.0, later, levels).around(earlier, 1.0)


def _on_last_whole_day(power: pd.Series, local_times: pd.DatetimeIndex) -> Floats:
    wall_clock = local_times.tz_localize(None) - pd.Timedelta(days=_DAYS_BACK)
    times = wall_clock.tz_localize(local_times.tz, np.ones(len(wall_clock), bool), "shift_forward")
    return power.reindex(times.tz_convert("UTC")).to_numpy()


def naive_table(fold: Fold, series: str, limits: tuple[float, float]) -> pd.DataFrame:
    """The power at the origin or, for a schedule, at the same local time of the last whole day."""
    timing = fold.plan.timing
    levels = fold.plan.levels
    power = _power(fold, series)
    training = power[: fold.training_periods]
    if market := timing.day_ahead:
        forecast = _on_last_whole_day(
            pd.Series(power, fold.periods.farm.times), market.local(fold.layout["time"])
        )
        forecast = np.where(np.isnan(forecast), np.nanmean(training), forecast)
        quantiles = _quantiles_around(forecast, training, rows_in(_DAYS_BACK, timing.period), levels)
    else:
        at_origin = power[fold.origins]
        forecast = np.tile(at_origin, len(timing.horizons))
        quantiles = np.vstack(
            [_quantiles_around(at_origin, training, steps, levels) for steps in timing.horizons]
        )
    columns = {"forecast": forecast, **quantile_columns(quantiles.clip(*limits), levels)}
    return fold.table(naive_model(timing), series, columns)

"""The forecasts that any model must beat, with quantiles from the training rows of one fit."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd

from forecaster.evaluation.baselines import DAYS_BACK, naive_forecast
from forecaster.features.lags import shifted
from forecaster.forecasting.combination.forecast_arrays import quantile_columns
from forecaster.forecasting.combination.quantiles import ErrorQuantiles
from forecaster.series.schedule import Schedule
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Baselines:
    """`limits` has the idle draw and the capacity of each series, as that fit knew them."""

    schedule: Schedule
    levels: list[float]
    training_periods: int
    limits: dict[str, tuple[float, float]]

    def _table(self, mean: Floats, quantiles: Floats) -> pd.DataFrame:
        return pd.DataFrame({"forecast": mean, **quantile_columns(quantiles, self.levels)})

    def climatology(self, pairs: pd.DataFrame, power: pd.Series) -> pd.DataFrame:
        """The mean and the quantiles of the training power."""
        training = power.to_numpy()[: self.training_periods]
        quantiles = np.tile(np.nanquantile(training, self.levels), (len(pairs), 1))
        return self._table(np.full(len(pairs), np.nanmean(training)), quantiles).set_axis(pairs.index)

    def naive(self, pairs: pd.DataFrame, power: pd.Series) -> pd.DataFrame:
        """For one series at one horizon, or its schedules.

        The quantiles are from how the power changed in that time, in the training rows with about the same
        power.
        """
        training = power.to_numpy()[: self.training_periods]
        forecast = naive_forecast(pairs, power, self.schedule)
        lead = pairs["time"].iloc[0] - pairs["origin"].iloc[0]
        if self.schedule.day_ahead:
            forecast, lead = (
                np.where(np.isnan(forecast), np.nanmean(training), forecast),
                timedelta(days=DAYS_BACK),
            )
        later = shifted(training, -(lead // self.schedule.period))
        if np.isnan(later - training).all():
            raise InputError(
                "the turbines never all have a power reading at once, so there is no total to score"
            )
        quantiles = ErrorQuantiles.fit(training, 1.0, later, self.levels).around(forecast, 1.0)
        return self._table(forecast, quantiles.clip(*self.limits[pairs["turbine"].iloc[0]])).set_axis(
            pairs.index
        )

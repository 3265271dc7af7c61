"""When forecasts are made, and for which times: at fixed horizons from every row, or a day ahead."""

import numpy as np
import pandas as pd

from forecaster.forecasting.data.day_ahead import DayAhead
from forecaster.forecasting.data.readings import Farm
from forecaster.forecasting.storable import Stored
from forecaster.series.forecast_table import time_columns
from forecaster.support.arrays import Indices


class Timing(Stored):
    """`horizons` count periods, which are the data's steps unless `day_ahead` is set."""

    step_seconds: float
    horizons: list[int]
    day_ahead: DayAhead | None = None

    @property
    def step(self) -> pd.Timedelta:
        return pd.Timedelta(seconds=self.step_seconds)

    @property
    def period(self) -> pd.Timedelta:
        return self.day_ahead.period if self.day_ahead else self.step

    @property
    def issued_period(self) -> pd.Timedelta:
        """The length of the rows that the user gets. It is shorter than `period` if the readings are long."""
        return self.period / self.day_ahead.parts if self.day_ahead else self.step

    def period_start(self, row: pd.Timestamp) -> pd.Timestamp:
        """The start of some period, given the stamp of any reading."""
        return self.day_ahead.midnight(self.day_ahead.day_of(row)) if self.day_ahead else row

    @property
    def delay_seconds(self) -> float:
        """From the stamp of the last period that a forecast knows, to the moment at which it is made."""
        return self.day_ahead.delay_seconds if self.day_ahead else 0.0

    def in_periods(self, farm: Farm) -> Farm:
        return self.day_ahead.in_periods(farm) if self.day_ahead else farm

    def origin_rows(self, periods: Farm, start: pd.Timestamp, end: pd.Timestamp) -> Indices:
        """The rows of `periods` from `start` up to `end`, or those that are the last known at each gate."""
        if not self.day_ahead:
            return np.arange(*periods.times.searchsorted([start, end]))
        rows = periods.times.get_indexer(self.day_ahead.gates(start, end) - self.day_ahead.delay)
        return rows[rows >= 0]

    def layout(self, origins: pd.DatetimeIndex) -> pd.DataFrame:
        """The time columns of the forecast table from the rows with these stamps.

        The index is each row's place in a flattened array of horizons by origins.
        """
        if self.day_ahead:
            return self.day_ahead.layout(origins, self.horizons)
        repeated = origins[np.tile(np.arange(len(origins)), len(self.horizons))]
        leads = pd.TimedeltaIndex([steps * self.step for steps in self.horizons])
        return time_columns(repeated, repeated + leads.repeat(len(origins)))

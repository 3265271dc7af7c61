"""For members that forecast from runs: their features for many pairs of an origin and a valid time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from forecaster.forecasting.features.calendar import Features
from forecaster.forecasting.features.matrix import feature_matrix
from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.members.timed_forecast import ForecastTimes
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.runs import Runs
from forecaster.series.times import HOUR_SECONDS
from forecaster.support.arrays import Floats, Indices

_GOLDEN_RATIO = (5**0.5 - 1) / 2
"""Its multiples, modulo 1, lie more evenly than those of any other number."""

_BATCH_ROWS = 2**15
"""Features are built for so many rows at a time, so that only their single-precision copy is kept whole."""


class RunFeatures(NamedTuple):
    """`build` gives features from the moments at which the runs are read and the valid times, in seconds.

    A member reads those with these `names`. The one named `key` is NaN where no run covers the time.
    """

    runs: Runs
    build: Callable[[Floats, Floats], Features]
    names: tuple[str, ...]
    key: str


class TrainingSet(NamedTuple):
    """The rows come in order of their valid times, `seconds`. `power` has one column."""

    x: Floats
    power: Floats
    seconds: Floats


class FeatureRows:
    """The features for some valid `times` of each of some `origins`, as known at the moments `known_at`.

    Origins between two runs know the same, so each distinct row of features is built once.
    `known_at` and `times` have a column for each origin.
    """

    def __init__(self, features: RunFeatures, origins: Indices, known_at: Floats, times: Floats) -> None:
        known_at = np.broadcast_to(known_at, times.shape).ravel()
        run_numbers = features.runs.newest(known_at) + 1
        keys = np.round(times.ravel()).astype(np.int64) * (run_numbers.max(initial=0) + 1) + run_numbers
        _, distinct, row_numbers = np.unique(keys, return_index=True, return_inverse=True)
        self._origins = origins
        self._row_numbers = row_numbers.reshape(times.shape)
        self.seconds = times.ravel()[distinct]
        self.x: np.ndarray = np.empty((len(distinct), len(features.names)), np.float32)
        for start in range(0, len(distinct), _BATCH_ROWS):
            batch = slice(start, start + _BATCH_ROWS)
            built = features.build(known_at[distinct[batch]], self.seconds[batch])
            self.x[batch] = feature_matrix(built, features.names, np.float32)
        self.is_covered = ~np.isnan(self.x[:, features.names.index(features.key)])

    @classmethod
    def for_forecasts(cls, data: TurbineData, features: RunFeatures) -> "FeatureRows":
        """For the `ForecastTimes` of all the origins that will be forecast from."""
        origins = data.forecast_origins
        times = data.once(ForecastTimes).seconds(features.runs, origins)
        return cls(features, origins, data.origin_seconds[origins], times)

    @classmethod
    def for_training(cls, data: TurbineData, features: RunFeatures, rows: Indices) -> "FeatureRows":
        """Here the `rows` are the valid times. Each is learned from a horizon and two other leads.

        The leads are spread evenly and depend on the time alone, so that a fit and an update pick the same.
        """
        times = data.farm.seconds[rows]
        step = data.farm.step.total_seconds()
        horizons = np.array(data.horizons)
        draw = times // step * _GOLDEN_RATIO % 1
        at_a_horizon = step * horizons[(draw * len(horizons)).astype(int)] - data.delay_seconds
        longest = SETTINGS.longest_lead_hours * HOUR_SECONDS
        leads = np.array([at_a_horizon, (draw + 1 / 3) % 1 * longest, (draw + 2 / 3) % 1 * longest])
        return cls(features, rows, times - leads, np.broadcast_to(times, leads.shape))

    def rows_for(self, origins: Indices) -> tuple[Indices, Indices]:
        """The distinct rows that these origins need, and which of those each of their times has."""
        row_numbers = self._row_numbers[:, np.searchsorted(self._origins, origins)]
        distinct, places = np.unique(row_numbers, return_inverse=True)
        return distinct, places.reshape(row_numbers.shape)

    def training_set(self, data: TurbineData, rows: Indices) -> TrainingSet:
        """For those of these valid times that have both a run and a reading."""
        distinct, _ = self.rows_for(rows)
        power = data.power[np.searchsorted(data.farm.seconds, self.seconds[distinct])]
        is_known = self.is_covered[distinct] & ~np.isnan(power)
        known = distinct[is_known]
        return TrainingSet(self.x[known].astype(float), power[is_known, None], self.seconds[known])

    def predict(
        self, origins: Indices, predict: Callable[[Floats, Floats], tuple[Floats, Floats]]
    ) -> tuple[Floats, Floats]:
        """The mean and the spread at each time of these origins. They are NaN where no run covers it."""
        distinct, places = self.rows_for(origins)
        is_covered = self.is_covered[distinct]
        covered = distinct[is_covered]
        mean = np.full(len(distinct), np.nan)
        spread = np.full(len(distinct), np.nan)
        covered_mean, covered_spread = predict(self.x[covered], self.seconds[covered])
        mean[is_covered] = covered_mean.ravel()
        spread[is_covered] = covered_spread.ravel()
        return mean[places], spread[places]

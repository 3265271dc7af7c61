"""The weather ELM: the power at a valid time, from the NWP runs that were out at the origin."""

from typing import Any, NamedTuple, Self

import numpy as np

from forecaster.forecasting.data.farm_data import WEATHER
from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.data.times import HOUR_SECONDS
from forecaster.forecasting.elm.online_elm import OnlineElm, Predict
from forecaster.forecasting.features.matrix import feature_matrix
from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.features.weather import KEY_FEATURE, KnownWeather, weather_features
from forecaster.forecasting.members.member import MemberForecast, StoredMember, check_enough_rows
from forecaster.forecasting.members.timed_forecast import ForecastTimes, timed_forecast
from forecaster.forecasting.settings import SETTINGS
from forecaster.support.arrays import Floats, Indices, spread_rows

_GOLDEN_RATIO = (5**0.5 - 1) / 2
"""Its multiples, modulo 1, lie more evenly than those of any other number."""

_BATCH_ROWS = 2**15
"""Features are built for so many rows at a time, so that only their single-precision copy is kept whole."""


class _FeatureRows:
    """The features for some valid times of each of some `origins`.

    Origins between two runs know the same weather, so each distinct row of features is built once.
    `known_at` and `times` are in seconds, with a column for each origin.
    """

    def __init__(
        self, data: TurbineData, names: tuple[str, ...], origins: Indices, known_at: Floats, times: Floats
    ) -> None:
        runs = data.runs[WEATHER]
        known_at = np.broadcast_to(known_at, times.shape).ravel()
        run_numbers = runs.newest(known_at) + 1
        keys = np.round(times.ravel()).astype(np.int64) * (run_numbers.max() + 1) + run_numbers
        _, distinct, row_numbers = np.unique(keys, return_index=True, return_inverse=True)
        self._origins = origins
        self._row_numbers = row_numbers.reshape(times.shape)
        self.seconds = times.ravel()[distinct]
        self.x: np.ndarray = np.empty((len(distinct), len(names)), np.float32)
        for start in range(0, len(distinct), _BATCH_ROWS):
            batch = slice(start, start + _BATCH_ROWS)
            weather = KnownWeather(runs, data.inputs, known_at[distinct[batch]], self.seconds[batch])
            self.x[batch] = feature_matrix(weather_features(weather), names, np.float32)
        self.is_covered = ~np.isnan(self.x[:, names.index(KEY_FEATURE)])

    def rows_for(self, origins: Indices) -> tuple[Indices, Indices]:
        """The distinct rows that these origins need, and which of those each of their times has."""
        row_numbers = self._row_numbers[:, np.searchsorted(self._origins, origins)]
        distinct, places = np.unique(row_numbers, return_inverse=True)
        return distinct, places.reshape(row_numbers.shape)


def _training_leads(data: TurbineData, times: Floats) -> Floats:
    """In seconds. Each valid time is learned from three leads: one of the horizons, and any two others.

    The leads are spread evenly and depend on the time alone, so that a fit and an update pick the same.
    """
    step = data.farm.step.total_seconds()
    horizons = np.array(data.horizons)
    draw = times // step * _GOLDEN_RATIO % 1
    at_a_horizon = step * horizons[(draw * len(horizons)).astype(int)] - data.delay_seconds
    longest = SETTINGS.longest_lead_hours * HOUR_SECONDS
    return np.array([at_a_horizon, (draw + 1 / 3) % 1 * longest, (draw + 2 / 3) % 1 * longest])


def _training_rows(data: TurbineData, names: tuple[str, ...], rows: Indices | None = None) -> _FeatureRows:
    """Here the `rows`, by default the training origins, are the valid times."""
    rows = data.training_origins if rows is None else rows
    times = data.farm.seconds[rows]
    leads = _training_leads(data, times)
    return _FeatureRows(data, names, rows, times - leads, np.broadcast_to(times, leads.shape))


def _forecast_rows(data: TurbineData, names: tuple[str, ...]) -> _FeatureRows:
    origins = data.forecast_origins
    times = data.once(ForecastTimes).seconds(data.runs[WEATHER], origins)
    return _FeatureRows(data, names, origins, data.origin_seconds[origins], times)


class _TrainingSet(NamedTuple):
    x: Floats
    power: Floats
    seconds: Floats


def _training_set(data: TurbineData, table: _FeatureRows, rows: Indices) -> _TrainingSet:
    distinct, _ = table.rows_for(rows)
    power = data.power[np.searchsorted(data.farm.seconds, table.seconds[distinct])]
    is_known = table.is_covered[distinct] & ~np.isnan(power)
    known = distinct[is_known]
    return _TrainingSet(table.x[known].astype(float), power[is_known, None], table.seconds[known])


class WeatherElm(StoredMember):
    """One ELM serves every horizon, since the lead time is one of its features."""

    feature_names: tuple[str, ...]
    elm: OnlineElm

    @property
    def source(self) -> str:
        return WEATHER

    @classmethod
    def applies_to(cls, inputs: InputSelection) -> bool:
        return bool(inputs.winds)

    @classmethod
    def fit(cls, data: TurbineData) -> Self:
        member, _ = cls._fit(data)
        return member

    @classmethod
    def fit_predict(cls, data: TurbineData, **options: Any) -> tuple[Self, MemberForecast]:
        member, predict_held_out = cls._fit(data)
        return member, member._forecast(data, data.forecast_origins, predict_held_out)

    @classmethod
    def _fit(cls, data: TurbineData) -> tuple[Self, Predict]:
        any_time = data.farm.seconds[:1]
        names = tuple(weather_features(KnownWeather(data.runs[WEATHER], data.inputs, any_time, any_time)))
        rows = data.training_origins[spread_rows(len(data.training_origins), SETTINGS.weather_rows)]
        training = _training_set(data, _training_rows(data, names, rows), rows)
        check_enough_rows(data, np.full(len(data.horizons), len(training.x)), "power and a weather forecast")
        elm, predict_held_out = OnlineElm.fit(
            *training,
            nodes=min(SETTINGS.weather_nodes, SETTINGS.nodes_per_feature * len(names)),
            recipe=SETTINGS.weather_elm,
            key_feature=names.index(KEY_FEATURE),
        )
        return cls(feature_names=names, elm=elm), predict_held_out

    def predict(self, data: TurbineData, origins: Indices) -> MemberForecast | None:
        return self._forecast(data, origins, self.elm.predict) if data.weather else None

    def partial_fit(self, data: TurbineData, origins: Indices, kept: float) -> Self:
        """Old rows age by the share of the day that has power and weather, so a gap erases nothing."""
        if not data.weather:
            return self
        training = _training_set(data, data.once(_training_rows, self.feature_names), origins)
        days = len(np.unique(training.seconds)) / len(origins)
        return self.replace(elm=self.elm.partial_fit(training.x, training.power, days, kept))

    def _forecast(self, data: TurbineData, origins: Indices, predict: Predict) -> MemberForecast:
        table = data.once(_forecast_rows, self.feature_names)
        distinct, places = table.rows_for(origins)
        is_covered = table.is_covered[distinct]
        covered = distinct[is_covered]
        prediction = predict(table.x[covered], table.seconds[covered])
        power = np.full(len(distinct), np.nan)
        spread = np.full(len(distinct), np.nan)
        power[is_covered] = prediction.mean.ravel()
        spread[is_covered] = prediction.error.ravel()
        return timed_forecast(data, data.runs[WEATHER], origins, power[places], spread[places])

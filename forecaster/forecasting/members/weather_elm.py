"""The weather member: the power at a valid time, from the NWP runs that were out at the origin."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.elm.online_elm import OnlineElm, Predict, Prediction
from forecaster.forecasting.features.calendar import Features
from forecaster.forecasting.features.known_weather import KnownWeather
from forecaster.forecasting.features.smoothed_weather import (
    SEASON_FEATURES,
    SMOOTHED_KEY_FEATURE,
    smoothed_features,
)
from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.features.weather import KEY_FEATURE, weather_features
from forecaster.forecasting.members.feature_rows import FeatureRows, RunFeatures
from forecaster.forecasting.members.member import MemberForecast, StoredMember, check_enough_rows
from forecaster.forecasting.members.recent_misses import Hindcast, compared_rows, recent_misses
from forecaster.forecasting.members.timed_forecast import timed_forecast
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.farm import WEATHER
from forecaster.series.times import DAY_SECONDS
from forecaster.support.arrays import TINY, Floats, Indices, spread_rows


def _run_features(data: TurbineData, names: tuple[str, ...]) -> RunFeatures:
    def build(known_at: Floats, times: Floats) -> Features:
        weather = KnownWeather(data.runs[WEATHER], data.inputs, known_at, times)
        return weather_features(weather) | (smoothed_features(weather) if data.inputs.nwp else {})

    return RunFeatures(data.runs[WEATHER], build, names, KEY_FEATURE)


def _training_rows(data: TurbineData, names: tuple[str, ...]) -> FeatureRows:
    return FeatureRows.for_training(data, _run_features(data, names), data.training_origins)


def _forecast_rows(data: TurbineData, names: tuple[str, ...]) -> FeatureRows:
    return FeatureRows.for_forecasts(data, _run_features(data, names))


def _hindcast_rows(data: TurbineData, names: tuple[str, ...]) -> FeatureRows:
    rows = compared_rows(data, data.forecast_origins)
    times = data.farm.seconds[rows][None]
    return FeatureRows(_run_features(data, names), rows, times, times)


def _columns(sharp_names: tuple[str, ...]) -> tuple[slice, slice]:
    """Those of the sharp features, and those of the smoothed ones."""
    return slice(len(sharp_names)), slice(len(sharp_names), None)


def _mean_of(predictors: Sequence[Predict], columns: Sequence[slice]) -> Predict:
    """Each of the `predictors` reads its own `columns` of the features."""

    def predict(x: Floats, seconds: Floats) -> Prediction:
        parts = [predictor(x[:, part], seconds) for predictor, part in zip(predictors, columns, strict=True)]
        return Prediction(*np.mean(parts, axis=0))

    return predict


class WeatherElm(StoredMember):
    """The mean of two ELMs, one on sharp features and one on smoothed ones.

    Each serves every horizon, since the lead time is one of its features. `miss_levels` are the powers, in
    kW, at which recent misses are averaged. It is empty if no recent readings are to be used.
    `updated_until` is in seconds. Model files of format 2 have the first ELM alone.
    """

    feature_names: tuple[str, ...]
    elm: OnlineElm
    smoothed_names: tuple[str, ...] = ()
    smoothed_elm: OnlineElm | None = None
    miss_levels: list[float] = []  # noqa: RUF012
    updated_until: float | None = None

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
        weather = KnownWeather(data.runs[WEATHER], data.inputs, any_time, any_time)
        names = tuple(weather_features(weather))
        days_with_power = np.isfinite(data.power).sum() * data.farm.step.total_seconds() / DAY_SECONDS
        left_out = () if days_with_power >= SETTINGS.smoothed_seasonal_days else SEASON_FEATURES
        smoothed_names = tuple(name for name in smoothed_features(weather) if name not in left_out)

        rows = data.training_origins[spread_rows(len(data.training_origins), SETTINGS.weather_rows)]
        table = FeatureRows.for_training(data, _run_features(data, names + smoothed_names), rows)
        training = table.training_set(data, rows)
        check_enough_rows(data, np.full(len(data.horizons), len(training.x)), "power and a weather forecast")

        def fit_elm(columns: slice, most_nodes: int, key_feature: int) -> tuple[OnlineElm, Predict]:
            x = training.x[:, columns]
            nodes = min(most_nodes, SETTINGS.nodes_per_feature * x.shape[1])
            return OnlineElm.fit(
                x,
                training.power,
                training.seconds,
                nodes,
                recipe=SETTINGS.weather_elm,
                key_feature=key_feature,
            )

        sharp, smoothed = _columns(names)
        elm, held_out = fit_elm(sharp, SETTINGS.weather_nodes, names.index(KEY_FEATURE))
        smoothed_elm, smoothed_held_out = fit_elm(
            smoothed, SETTINGS.smoothed_nodes, smoothed_names.index(SMOOTHED_KEY_FEATURE)
        )
        levels = np.linspace(0, max(training.power.max(), TINY), SETTINGS.miss_levels)
        member = cls(
            feature_names=names,
            elm=elm,
            smoothed_names=smoothed_names,
            smoothed_elm=smoothed_elm,
            miss_levels=[] if data.inputs.weather_only else levels.tolist(),
        )
        return member, _mean_of([held_out, smoothed_held_out], [sharp, smoothed])

    @property
    def _all_names(self) -> tuple[str, ...]:
        return self.feature_names + self.smoothed_names

    @property
    def predictor(self) -> Predict:
        if self.smoothed_elm is None:
            return self.elm.predict
        return _mean_of([self.elm.predict, self.smoothed_elm.predict], _columns(self.feature_names))

    def predict(self, data: TurbineData, origins: Indices) -> MemberForecast | None:
        return self._forecast(data, origins, self.predictor) if data.weather else None

    def hindcast(self, data: TurbineData, origins: Indices, predict: Predict) -> Hindcast:
        """Of the weeks before these origins."""
        rows = compared_rows(data, origins)
        (power,), _ = data.once(_hindcast_rows, self._all_names).predict(rows, predict)
        return Hindcast(rows, power, self.updated_until)

    def partial_fit(self, data: TurbineData, origins: Indices, kept_share: float) -> Self:
        """Old rows age by the share of the day that has power and weather, so a gap erases nothing."""
        if not data.weather:
            return self
        training = data.once(_training_rows, self._all_names).training_set(data, origins)
        days = len(np.unique(training.seconds)) / len(origins)
        sharp, smoothed = (training.x[:, columns] for columns in _columns(self.feature_names))
        return self.replace(
            updated_until=float(data.farm.seconds[origins[-1]]),
            elm=self.elm.partial_fit(sharp, training.power, days, kept_share),
            smoothed_elm=self.smoothed_elm
            and self.smoothed_elm.partial_fit(smoothed, training.power, days, kept_share),
        )

    def _forecast(self, data: TurbineData, origins: Indices, predict: Predict) -> MemberForecast:
        power, spread = data.once(_forecast_rows, self._all_names).predict(origins, predict)
        forecast = timed_forecast(data, data.runs[WEATHER], origins, power, spread)
        if not self.miss_levels:
            return forecast
        hindcast = self.hindcast(data, origins, predict)
        misses = recent_misses(data, hindcast, origins, forecast.mean, self.miss_levels)
        return replace(forecast, corrections={**forecast.corrections, **misses})

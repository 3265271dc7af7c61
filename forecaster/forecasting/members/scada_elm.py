"""The SCADA ELMs: from the readings at an origin, what the reference forecast will miss at every horizon.

The three differ only in their features. The first whose inputs are there is the base of the forecast.
"""

from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.elm.online_elm import OnlineElm, Predict
from forecaster.forecasting.features.calendar import Features
from forecaster.forecasting.features.known_weather import KnownWeather
from forecaster.forecasting.features.matrix import feature_matrix
from forecaster.forecasting.features.scada import Readings, power_features, sensor_features
from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.features.weather import wind_around_origin
from forecaster.forecasting.members.member import (
    POWER,
    READINGS,
    MemberForecast,
    StoredMember,
    check_enough_rows,
)
from forecaster.forecasting.members.reference import ReferenceForecast
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.farm import WEATHER
from forecaster.series.times import rows_in
from forecaster.support.arrays import Floats, Indices, Mask

_KEY_FEATURE = "power"
_NEWEST_READINGS = ("power", "wind_speed", "wind_direction_sin")
"""An ELM gives no forecast while one of these that it reads is missing. Other gaps count as the mean."""


def readings_of(data: TurbineData) -> Readings:
    return Readings(data.farm, data.inputs, rows_in(SETTINGS.longest_mean_days, data.farm.step))


def _power_features(data: TurbineData) -> Features:
    return power_features(readings_of(data))


def _sensor_features(data: TurbineData) -> Features:
    return sensor_features(readings_of(data))


class _Rows(NamedTuple):
    """The feature matrix, with a row for each reading, and which rows have the newest readings."""

    x: Floats
    is_usable: Mask


def _rows(data: TurbineData, member: type["ScadaElm"], names: tuple[str, ...]) -> _Rows:
    features = member.features(data)
    is_missing = [np.isnan(features[name]) for name in _NEWEST_READINGS if name in names]
    return _Rows(feature_matrix(features, names), ~np.any(is_missing, axis=0))


def _misses(reference: ReferenceForecast, data: TurbineData, origins: Indices) -> Floats:
    """The ELM's targets, by origin and horizon."""
    return (data.actual(origins) - reference.predict(data, origins).mean).T


class ScadaElm(StoredMember):
    """It reads the turbine's power, its other sensors and its neighbours."""

    reference: ReferenceForecast
    feature_names: tuple[str, ...]
    elm: OnlineElm

    @property
    def source(self) -> str:
        return READINGS

    @classmethod
    def features(cls, data: TurbineData) -> Features:
        return data.once(_power_features) | data.once(_sensor_features)

    @classmethod
    def most_nodes(cls, inputs: InputSelection) -> int:
        return SETTINGS.fallback_nodes if inputs.winds else SETTINGS.main_nodes

    @classmethod
    def fit(cls, data: TurbineData) -> Self:
        member, _ = cls.fit_predict(data)
        return member

    @classmethod
    def fit_predict(cls, data: TurbineData, **options: Any) -> tuple[Self, MemberForecast]:
        reference = ReferenceForecast.fit(data)
        names = tuple(cls.features(data))
        rows = data.once(_rows, cls, names)
        origins = data.training_origins[rows.is_usable[data.training_origins]]
        misses = _misses(reference, data, origins)
        check_enough_rows(data, np.isfinite(misses).sum(axis=0), "readings")
        elm, predict_held_out = OnlineElm.fit(
            rows.x[origins],
            misses,
            data.farm.seconds[origins],
            nodes=min(cls.most_nodes(data.inputs), SETTINGS.nodes_per_feature * len(names)),
            recipe=SETTINGS.scada_elm,
            key_feature=names.index(_KEY_FEATURE),
        )
        member = cls(reference=reference, feature_names=names, elm=elm)
        return member, member._forecast(data, data.forecast_origins, predict_held_out)

    def predict(self, data: TurbineData, origins: Indices) -> MemberForecast | None:
        if not self._has_sources(data):
            return None
        return self._forecast(data, origins, self.elm.predict)

    def partial_fit(self, data: TurbineData, origins: Indices, kept_share: float) -> Self:
        """Old rows age by the share of the day that has readings, so a gap erases nothing."""
        if not self._has_sources(data):
            return self
        rows = data.once(_rows, type(self), self.feature_names)
        usable = origins[rows.is_usable[origins]]
        misses = _misses(self.reference, data, usable)
        return self.replace(
            elm=self.elm.partial_fit(rows.x[usable], misses, len(usable) / len(origins), kept_share)
        )

    def _has_sources(self, data: TurbineData) -> bool:
        return all(source in data.runs for source in self.requires)

    def _forecast(self, data: TurbineData, origins: Indices, predict: Predict) -> MemberForecast:
        rows = data.once(_rows, type(self), self.feature_names)
        reference = self.reference.predict(data, origins)
        miss, spread = predict(rows.x[origins], data.farm.seconds[origins])
        return MemberForecast(
            mean=np.where(rows.is_usable[origins], reference.mean + miss, np.nan),
            spread=spread,
            at_origin=reference.at_origin,
            adjustments={"elm": miss, **reference.adjustments},
            adjustments_alone={"constant": np.ones(1), **reference.adjustments_alone},
        )


class ScadaWeatherElm(ScadaElm):
    """It also reads the forecast wind around the origin."""

    requires: ClassVar[tuple[str, ...]] = (WEATHER,)

    @classmethod
    def applies_to(cls, inputs: InputSelection) -> bool:
        return super().applies_to(inputs) and bool(inputs.winds)

    @classmethod
    def features(cls, data: TurbineData) -> Features:
        weather = KnownWeather(data.runs[WEATHER], data.inputs, data.origin_seconds, data.farm.seconds)
        return super().features(data) | wind_around_origin(weather)

    @classmethod
    def most_nodes(cls, inputs: InputSelection) -> int:
        return SETTINGS.main_nodes


class PowerElm(ScadaElm):
    """It reads the power alone, and stands in while another sensor is silent."""

    @property
    def source(self) -> str:
        return POWER

    @classmethod
    def applies_to(cls, inputs: InputSelection) -> bool:
        return super().applies_to(inputs) and bool(inputs.sensors)

    @classmethod
    def features(cls, data: TurbineData) -> Features:
        return data.once(_power_features)

    @classmethod
    def most_nodes(cls, inputs: InputSelection) -> int:
        return SETTINGS.fallback_nodes

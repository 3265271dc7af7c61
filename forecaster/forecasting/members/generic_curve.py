"""A generic power curve on the forecast wind: the member for a farm that has little or no history."""

from typing import Self

import numpy as np
import scipy

from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.features.hub_wind import hub_speed_ahead, hub_speed_at_each_row
from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.members.member import MemberForecast, StoredMember
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.farm import WEATHER
from forecaster.support.arrays import Floats, Indices

_SPEED_STEP = 0.1
_SPEEDS = np.arange(0, 40, _SPEED_STEP)
"""In m/s. The curve stays at its top beyond cut-out, since `storms.py` sees to that."""

_FACTORS = np.geomspace(0.5, 2, 141)
"""The factors on the speed that are tried, one per cent apart."""


def turbine_curve(speed: Floats) -> Floats:
    """The share of the capacity that a typical turbine gives in a true wind."""
    cut_in, rated = SETTINGS.generic_speeds
    return SETTINGS.generic_efficiency * ((speed**3 - cut_in**3) / (rated**3 - cut_in**3)).clip(0, 1)


def expected_share(forecast_speed: Floats) -> Floats:
    """The same for a forecast wind: the mean over its errors."""
    spread = SETTINGS.forecast_wind_error / _SPEED_STEP
    return np.interp(
        forecast_speed,
        _SPEEDS,
        scipy.ndimage.gaussian_filter1d(turbine_curve(_SPEEDS), spread, mode="nearest"),
    )


class GenericCurve(StoredMember):
    """The farm's wind is `speed_factor` times the forecast one. `hours` of readings stand behind that."""

    capacity: float
    speed_factor: float
    hours: float

    @property
    def source(self) -> str:
        return WEATHER

    @classmethod
    def applies_to(cls, inputs: InputSelection) -> bool:
        return inputs.new_farm_capacity is not None

    @classmethod
    def fit(cls, data: TurbineData) -> Self:
        """The most probable factor, given a prior around 1 and whatever readings there are."""
        capacity = data.inputs.new_farm_capacity or np.nanmax(data.power)
        speed = data.once(hub_speed_at_each_row)
        is_known = ~np.isnan(speed + data.power)
        errors = expected_share(np.outer(_FACTORS, speed[is_known])) - data.power[is_known] / capacity
        step_hours = data.farm.step_hours
        misfit = (
            (errors**2).sum(axis=1) * step_hours / SETTINGS.generic_error_hours / SETTINGS.generic_error**2
        )
        prior = (np.log(_FACTORS) / SETTINGS.speed_factor_spread) ** 2
        return cls(
            capacity=capacity,
            speed_factor=_FACTORS[np.argmin(misfit + prior)],
            hours=is_known.sum() * step_hours,
        )

    def predict(self, data: TurbineData, origins: Indices) -> MemberForecast | None:
        if not data.weather:
            return None
        return MemberForecast(
            self.capacity * expected_share(self.speed_factor * hub_speed_ahead(data, origins))
        )

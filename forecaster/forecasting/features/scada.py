"""Features of the readings, with one row for each origin. Row t uses nothing later than t.

To add a feature, write a function from `Readings` to named columns, and put it in one of the two lists
at the end. Models that were fitted before go on with the features that they have.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.data.recent import carry_forward
from forecaster.forecasting.features.calendar import Features, time_of_day
from forecaster.forecasting.features.matrix import joined_features
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.farm import Farm
from forecaster.support.durations import spell_duration


class Readings(NamedTuple):
    """What these features are made from. No running mean spans more than `longest_mean_steps`."""

    farm: Farm
    inputs: InputSelection
    longest_mean_steps: int = max(SETTINGS.mean_steps)

    def signal(self, name: str, turbine: str | None = None) -> pd.Series:
        """The power, wind_speed or wind_direction of this turbine or another, with short gaps bridged."""
        return carry_forward(self.farm.turbines[self.inputs.turbine if turbine is None else turbine][name])

    def span(self, steps: int) -> str:
        """So many steps as a part of a name, such as "6h"."""
        return spell_duration(steps * self.farm.step)


def _history(readings: Readings, name: str) -> Features:
    """The newest reading, how earlier ones and their means differ from it, and how much they vary."""
    series = readings.signal(name)
    columns = {name: series}
    lagged = series
    for lag in range(1, SETTINGS.lags + 1):
        lagged = series.shift(lag).fillna(lagged)
        columns[f"{name}_lag_{readings.span(lag)}_minus_now"] = lagged - series
    longest = max(readings.longest_mean_steps, min(SETTINGS.mean_steps))
    for steps in SETTINGS.mean_steps:
        if steps <= longest:
            mean = series.rolling(steps, min_periods=1).mean()
            columns[f"{name}_mean_{readings.span(steps)}_minus_now"] = mean - series
    changes = series.diff().abs()
    for steps in SETTINGS.variability_steps:
        variability = changes.rolling(steps, min_periods=1).mean()
        columns[f"{name}_variability_{readings.span(steps)}"] = variability.fillna(0)
    return {feature: column.to_numpy() for feature, column in columns.items()}


def power_history(readings: Readings) -> Features:
    return _history(readings, "power")


def origin_time_of_day(readings: Readings) -> Features:
    return time_of_day(readings.farm.seconds, "origin_")


def wind_speed_history(readings: Readings) -> Features:
    if "wind_speed" not in readings.inputs.sensors:
        return {}
    return _history(readings, "wind_speed")


def wind_direction(readings: Readings) -> Features:
    if "wind_direction" not in readings.inputs.sensors:
        return {}
    angle = np.radians(readings.signal("wind_direction").to_numpy())
    return {"wind_direction_sin": np.sin(angle), "wind_direction_cos": np.cos(angle)}


def neighbour_gaps(readings: Readings) -> Features:
    """How far each neighbour lies above this turbine. One that is silent counts as no different."""
    columns = {}
    for rank, neighbour in enumerate(readings.inputs.neighbours, 1):
        power_gap = readings.signal("power", neighbour) - readings.signal("power")
        mean_gap = power_gap.rolling(SETTINGS.neighbour_mean_steps, min_periods=1).mean()
        speed_gap = readings.signal("wind_speed", neighbour) - readings.signal("wind_speed")
        columns[f"neighbour_{rank}_power_gap"] = power_gap
        columns[f"neighbour_{rank}_power_gap_lag_{readings.span(1)}"] = power_gap.shift(1)
        columns[f"neighbour_{rank}_power_gap_mean_{readings.span(SETTINGS.neighbour_mean_steps)}"] = mean_gap
        columns[f"neighbour_{rank}_wind_speed_gap"] = speed_gap
    return {feature: column.fillna(0).to_numpy() for feature, column in columns.items()}


POWER_FEATURES: list[Callable[[Readings], Features]] = [power_history, origin_time_of_day]
"""These need only the turbine's own power. Every SCADA ELM reads them."""

SENSOR_FEATURES: list[Callable[[Readings], Features]] = [wind_speed_history, wind_direction, neighbour_gaps]
"""These need its other sensors or its neighbours. The ELM on power alone does without them."""


def power_features(readings: Readings) -> Features:
    return joined_features(build(readings) for build in POWER_FEATURES)


def sensor_features(readings: Readings) -> Features:
    return joined_features(build(readings) for build in SENSOR_FEATURES)

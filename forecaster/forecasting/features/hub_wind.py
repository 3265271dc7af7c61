"""The forecast wind at hub height, for what rests on a turbine's physics and not on training rows."""

import re

import numpy as np

from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.settings import SETTINGS
from forecaster.support.arrays import Floats, Indices


def place_height(place: str) -> float:
    """In metres. Weather that states none is taken to be at hub height."""
    stated = re.search(r"(?:^| )(\d+(?:\.\d+)?)m(?: |$)", place)
    return max(float(stated[1]), 1.0) if stated else SETTINGS.hub_height


def _hub_factors(data: TurbineData) -> dict[str, float]:
    """For the turbine's places that lie nearest to hub height: the factor that takes their speed to it."""
    distances = {place: abs(np.log(place_height(place) / SETTINGS.hub_height)) for place in data.inputs.winds}
    return {
        place: (SETTINGS.hub_height / place_height(place)) ** SETTINGS.wind_shear
        for place, distance in distances.items()
        if distance == min(distances.values())
    }


def highest_hub_speed(data: TurbineData) -> float:
    """In all the runs, or zero if there are none."""
    if not data.weather:
        return 0.0
    speeds = [
        factor * data.weather.values(("wind_speed", place)) for place, factor in _hub_factors(data).items()
    ]
    return float(np.nanmax(speeds, initial=0))


def _hub_speed(data: TurbineData, known_at: Floats, times: Floats) -> Floats:
    """At the best of those places that has a value."""
    speed = np.full(times.shape, np.nan)
    known_at = np.broadcast_to(known_at, times.shape)
    for place, factor in data.once(_hub_factors).items():
        is_wanting = np.isnan(speed)
        if data.weather and is_wanting.any():
            speed[is_wanting] = factor * data.weather.value(
                ("wind_speed", place), known_at[is_wanting], times[is_wanting]
            )
    return speed


def hub_speed_at_each_row(data: TurbineData) -> Floats:
    """From the newest run that was out by then."""
    return _hub_speed(data, data.origin_seconds, data.farm.seconds)


def hub_speed_ahead(data: TurbineData, origins: Indices) -> Floats:
    """By horizon and origin."""
    return _hub_speed(data, data.origin_seconds[origins], data.valid_seconds(origins))

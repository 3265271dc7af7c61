"""Features of the NWP runs, with one row for each pair of an origin and a valid time.

Places are numbered as in `InputSelection.winds`, so `nwp_1_speed` is the speed that follows the power best.
To add a feature, write a function from `KnownWeather` to named columns, and put it in WEATHER_FEATURES.
"""

from collections.abc import Callable

import numpy as np

from forecaster.forecasting.features.calendar import Features, time_of_day, time_of_year
from forecaster.forecasting.features.known_weather import KnownWeather
from forecaster.forecasting.features.matrix import joined_features
from forecaster.forecasting.settings import SETTINGS

KEY_FEATURE = "nwp_consensus_speed"
"""The feature that tells most of the power. It is NaN exactly where no run covers the valid time."""


def _offset(hours: int) -> str:
    """Hours from the valid time as the end of a name."""
    if not hours:
        return ""
    return f"_{abs(hours)}h_{'after' if hours > 0 else 'before'}"


def consensus(weather: KnownWeather) -> Features:
    """The wind that the hours around and an earlier run agree on, and how that run differs.

    Where no earlier run reaches a time, it counts as no different.
    """
    place = weather.inputs.winds[0]
    near_hours = [hours for hours in SETTINGS.near_wind_hours if abs(hours) <= SETTINGS.consensus_hours]
    newest_mean = np.mean([weather.speed(place, hours) for hours in (0, *near_hours)], axis=0)

    earlier = {hours: weather.earlier_speed(place, hours) for hours in SETTINGS.earlier_wind_hours}
    earlier_mean = np.mean(list(earlier.values()), axis=0)
    return {
        KEY_FEATURE: newest_mean + SETTINGS.earlier_run_weight * (earlier_mean - newest_mean),
        "nwp_earlier_run_minus_newest": earlier[0] - weather.speed(place),
    }


def winds(weather: KnownWeather) -> Features:
    """Each place's speed and direction. The best places are followed over more hours around the time."""
    features = {}
    for rank, place in enumerate(weather.inputs.winds, 1):
        is_detailed = rank <= SETTINGS.detailed_winds
        speed_hours = SETTINGS.near_wind_hours if is_detailed else SETTINGS.far_wind_hours
        for hours in (0, *speed_hours):
            features[f"nwp_{rank}_speed{_offset(hours)}"] = weather.speed(place, hours)
        direction_hours = SETTINGS.direction_hours if is_detailed else (0,)
        directions = {hours: weather.direction(place, hours) for hours in direction_hours}
        components = weather.components(place) if rank <= SETTINGS.component_winds else None
        for part, name in enumerate(("sin", "cos")):
            for hours, direction in directions.items():
                features[f"nwp_{rank}_direction_{name}{_offset(hours)}"] = direction[part]
            if components:
                features[f"nwp_{rank}_speed_times_{name}"] = components[part]
    return features


def temperatures(weather: KnownWeather) -> Features:
    return {
        f"nwp_temperature_{rank}": weather.temperature(place)
        for rank, place in enumerate(weather.inputs.temperatures, 1)
    }


def lead_time(weather: KnownWeather) -> Features:
    """The hours from the run's issue to the valid time, since an older run errs more."""
    return {"nwp_lead_hours": weather.lead_hours()}


def valid_time_of_day(weather: KnownWeather) -> Features:
    return time_of_day(weather.times)


def season(weather: KnownWeather) -> Features:
    return time_of_year(weather.times) if weather.inputs.seasonal else {}


WEATHER_FEATURES: list[Callable[[KnownWeather], Features]] = [
    consensus,
    winds,
    temperatures,
    lead_time,
    valid_time_of_day,
    season,
]
"""The weather ELM and the rival models read these."""


def weather_features(weather: KnownWeather) -> Features:
    return joined_features(build(weather) for build in WEATHER_FEATURES)


def wind_around_origin(weather: KnownWeather) -> Features:
    """For the SCADA ELM: the forecast wind at the last readings' times, and how the hours around differ."""
    place = weather.inputs.winds[0]
    now = weather.speed(place)
    features = {"nwp_origin_speed": now}
    for hours in SETTINGS.origin_wind_hours:
        features[f"nwp_origin_speed{_offset(hours)}_minus_now"] = weather.exact_speed(place, hours) - now
    direction = weather.direction(place)
    features["nwp_origin_direction_sin"] = direction.sin
    features["nwp_origin_direction_cos"] = direction.cos
    return features

"""Few and smooth features of the NWP runs: each is a mean over hours, over two runs or over places.

They err otherwise than the many sharp ones of `weather.py`, so the mean of an ELM on each set beats both.
"""

from collections.abc import Iterable

import numpy as np

from forecaster.forecasting.features.calendar import Features, time_of_day, time_of_year
from forecaster.forecasting.features.known_weather import KnownWeather
from forecaster.forecasting.settings import SETTINGS
from forecaster.support.arrays import TINY, Floats

SMOOTHED_KEY_FEATURE = "smoothed_blend_speed"
SEASON_FEATURES = ("smoothed_year_sin", "smoothed_year_cos")


def _over_runs(newest: Floats, earlier: Floats) -> Floats:
    return newest + SETTINGS.earlier_run_weight * (earlier - newest)


def _speed(weather: KnownWeather, place: str, window: Iterable[int]) -> Floats:
    speeds = [
        _over_runs(weather.speed(place, hours), weather.earlier_speed(place, hours)) for hours in window
    ]
    return np.mean(speeds, axis=0)


def _components(weather: KnownWeather, place: str) -> Floats:
    newest, earlier = (
        np.mean(
            [weather.components(place, hours, is_earlier) for hours in SETTINGS.earlier_wind_hours], axis=0
        )
        for is_earlier in (False, True)
    )
    return _over_runs(newest, earlier)


def smoothed_features(weather: KnownWeather) -> Features:
    assert weather.inputs.nwp
    now, near, far = SETTINGS.smoothing_hours
    blend = np.zeros(len(weather.times))
    features = {}
    for rank, (place, weight) in enumerate(
        zip(weather.inputs.winds, weather.inputs.nwp.blend, strict=True), 1
    ):
        speed = _speed(weather, place, now)
        blend += weight * speed
        features[f"{rank}_speed"] = speed
        if rank > SETTINGS.smoothed_winds:
            continue
        features[f"{rank}_before_minus_now"] = _speed(weather, place, [-hours for hours in near]) - speed
        features[f"{rank}_after_minus_now"] = _speed(weather, place, near) - speed
        if rank <= SETTINGS.detailed_winds:
            features[f"{rank}_speed_long_before"] = _speed(weather, place, [-hours for hours in far])
            features[f"{rank}_speed_long_after"] = _speed(weather, place, far)
        sin_part, cos_part = _components(weather, place)
        features[f"{rank}_speed_times_sin"] = sin_part
        features[f"{rank}_speed_times_cos"] = cos_part
        if rank == 1:
            length = np.hypot(sin_part, cos_part) + TINY
            features["direction_sin"] = sin_part / length
            features["direction_cos"] = cos_part / length
    features["lead_hours"] = weather.lead_hours()
    features |= time_of_day(weather.times) | time_of_year(weather.times)
    return {SMOOTHED_KEY_FEATURE: blend} | {f"smoothed_{name}": values for name, values in features.items()}

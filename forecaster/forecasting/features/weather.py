"""Features of the NWP runs, with one row for each pair of an origin and a valid time.

Places are numbered as in `InputSelection.winds`, so `nwp_1_speed` is the speed that follows the power best.
To add a feature, write a function from `KnownWeather` to named columns, and put it in WEATHER_FEATURES.
"""

from collections.abc import Callable

import numpy as np

from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.data.runs import Interpolation, Runs
from forecaster.forecasting.data.times import HOUR_SECONDS
from forecaster.forecasting.features.calendar import Features, time_of_day, time_of_year
from forecaster.forecasting.settings import SETTINGS
from forecaster.support.arrays import Floats

KEY_FEATURE = "nwp_consensus_speed"
"""The feature that tells most of the power. It is NaN exactly where no run covers the valid time."""


def _offset(hours: int) -> str:
    """Hours from the valid time as the end of a name."""
    if not hours:
        return ""
    return f"_{abs(hours)}h_{'after' if hours > 0 else 'before'}"


class KnownWeather:
    """The weather around each valid time, as it was known at its origin. Both are in seconds.

    The hours around a time come from any run that was out. With `one_run`, they come from the run that
    gives the time itself, as in model files of format 1.
    """

    def __init__(
        self, runs: Runs, inputs: InputSelection, origins: Floats, times: Floats, one_run: bool = False
    ) -> None:
        self.runs = runs
        self.inputs = inputs
        self.times = times
        self.newest = runs.newest(origins)
        self._one_run = one_run or not runs.is_dated
        self._interpolations = {0: runs.interpolate(self.newest, times)}
        self.run_used = runs.run_of(self._interpolations[0])

    def _interpolation(self, hours: int) -> Interpolation:
        times = self.times + hours * HOUR_SECONDS
        within = self.runs.interpolate_within(self.run_used, times)
        return within if self._one_run else self.runs.interpolate(self.newest, times).otherwise(within)

    def at(self, values: Floats, hours: int = 0) -> Floats:
        """A series of the runs, so many hours after each valid time."""
        if hours not in self._interpolations:
            self._interpolations[hours] = self._interpolation(hours)
        return self._interpolations[hours].of(values)

    def speed(self, place: str, hours: int = 0) -> Floats:
        """Where those hours are not known, the speed at the valid time stands in."""
        speeds = self.runs.values(("wind_speed", place))
        speed = self.at(speeds, hours)
        return np.where(np.isnan(speed), self.at(speeds), speed)


def consensus(weather: KnownWeather) -> Features:
    """The wind that the hours around and an earlier run agree on, and how that run differs.

    Where no earlier run reaches a time, it counts as no different.
    """
    runs = weather.runs
    place = weather.inputs.winds[0]
    near_hours = [hours for hours in SETTINGS.near_wind_hours if abs(hours) <= SETTINGS.consensus_hours]
    newest_mean = np.mean([weather.speed(place, hours) for hours in (0, *near_hours)], axis=0)

    earlier_run = runs.newest(runs.issue_time(weather.newest) - SETTINGS.earlier_run_hours * HOUR_SECONDS)
    earlier = {}
    for hours in SETTINGS.earlier_wind_hours:
        interpolation = runs.interpolate(earlier_run, weather.times + hours * HOUR_SECONDS)
        speed = interpolation.of(runs.values(("wind_speed", place)))
        earlier[hours] = np.where(np.isnan(speed), weather.speed(place, hours), speed)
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
        speeds = weather.runs.values(("wind_speed", place))
        angles = np.radians(weather.runs.values(("wind_direction", place)))
        for name, part in (("sin", np.sin(angles)), ("cos", np.cos(angles))):
            for hours in SETTINGS.direction_hours if is_detailed else (0,):
                features[f"nwp_{rank}_direction_{name}{_offset(hours)}"] = weather.at(part, hours)
            if rank <= SETTINGS.component_winds:
                features[f"nwp_{rank}_speed_times_{name}"] = weather.at(speeds * part)
    return features


def temperatures(weather: KnownWeather) -> Features:
    return {
        f"nwp_temperature_{rank}": weather.at(weather.runs.values(("temperature", place)))
        for rank, place in enumerate(weather.inputs.temperatures, 1)
    }


def lead_time(weather: KnownWeather) -> Features:
    """The hours from the run's issue to the valid time, since an older run errs more."""
    if not weather.runs.is_dated:
        return {"nwp_lead_hours": np.full(len(weather.times), np.nan)}
    return {"nwp_lead_hours": (weather.times - weather.runs.issue_time(weather.run_used)) / HOUR_SECONDS}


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
    return {name: values for build in WEATHER_FEATURES for name, values in build(weather).items()}


def wind_around_origin(runs: Runs, place: str, origins: Floats, times: Floats) -> Features:
    """For the SCADA ELM: the forecast wind at the last readings' `times`, and how the hours around differ."""
    newest = runs.newest(origins)
    speeds = runs.values(("wind_speed", place))
    angles = np.radians(runs.values(("wind_direction", place)))
    now = runs.interpolate(newest, times)
    features = {"nwp_origin_speed": now.of(speeds)}
    for hours in SETTINGS.origin_wind_hours:
        then = runs.interpolate(newest, times + hours * HOUR_SECONDS)
        features[f"nwp_origin_speed{_offset(hours)}_minus_now"] = then.of(speeds) - now.of(speeds)
    features["nwp_origin_direction_sin"] = now.of(np.sin(angles))
    features["nwp_origin_direction_cos"] = now.of(np.cos(angles))
    return features

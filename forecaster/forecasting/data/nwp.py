"""Numerical weather prediction (NWP): from a table of weather forecasts to runs, and the best places."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from forecaster.forecasting.settings import SETTINGS
from forecaster.series.farm import SENSORS, Farm
from forecaster.series.runs import Key, Runs
from forecaster.series.signals import speed_and_direction
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError

_FEWEST_COMPARED = 50
_COPY_TOLERANCE = 0.01
_COPY_SHARE = 0.9
"""A series is a copy of a measurement if this share of its values lies within the tolerance of it.

The tolerance is in standard deviations of the measurement. No forecast comes nearly so close.
"""

_LEAST_COVERAGE = 0.8
"""A place is used if it covers this share of the rows that the fullest place covers."""


def with_speed_and_direction(series: Mapping[Key, Floats]) -> dict[Key, Floats]:
    """With the speed and the direction of each place that gives only the wind's components."""
    completed = dict(series)
    for role, place in series:
        if role == "u" and ("v", place) in series:
            speed, direction = speed_and_direction(series["u", place], series["v", place])
            completed.setdefault(("wind_speed", place), speed)
            completed.setdefault(("wind_direction", place), direction)
    return completed


def nwp_runs(weather: pd.DataFrame) -> Runs:
    """From a table as `read_weather` returns it."""
    if not isinstance(weather.index, pd.DatetimeIndex) or weather.empty:
        raise InputError("the weather must be a table with times as its index, as read_weather returns")
    keys = weather.filter(["issue_time", "site"]).assign(time=weather.index)
    if (is_repeat := keys.duplicated(keep=False).to_numpy()).all():
        raise InputError(
            "every time repeats in the weather table. Read it with read_weather, which merges them."
        )
    runs = Runs.of(weather[~is_repeat], by="site")
    series = {}
    heights = {}
    for (column, site), values in runs.series.items():
        role, _, height = str(column).partition(" ")
        place = f"{site} {height}".strip()
        series[role, place] = values
        heights[place] = height
    series = with_speed_and_direction(series)
    names = {(role, place): f"{role} {heights[place]}".strip() for role, place in series}
    return replace(runs, series=series, signal_names=names)


def _is_copy(forecast: Floats, measured: pd.Series) -> bool:
    misses = (measured - forecast).abs().dropna()
    return len(misses) > _FEWEST_COMPARED and (misses < _COPY_TOLERANCE * measured.std()).mean() > _COPY_SHARE


def refuse_measurements(weather: Runs, farm: Farm) -> None:
    """Measurements that are given as forecasts would let the future in."""
    copied = []
    for role in SENSORS:
        measured = [
            rows[role].set_axis(farm.seconds).reindex(weather.valid) for rows in farm.turbines.values()
        ]
        forecasts = [weather.series[role, place] for place in weather.places(role)]
        if any(_is_copy(forecast, readings) for forecast in forecasts for readings in measured):
            copied.append(role)
    if copied:
        raise InputError(
            f"the weather's {copied[0]} is the one measured in the SCADA data, so it is no forecast. "
            f"Name the forecast with --weather-column {copied[0]}=NAME or, if this is one, add "
            + " ".join(f"--column {role}=none" for role in copied)
        )


def best_winds(weather: Runs, origins: Floats, times: Floats, power: Floats) -> list[str]:
    """The places whose forecast speed follows the power at these times, best first."""
    places = weather.places("wind_speed")
    speeds = pd.DataFrame({place: weather.value(("wind_speed", place), origins, times) for place in places})
    is_repeat = speeds.apply(lambda speed: speed.to_numpy().tobytes()).duplicated()
    speeds = speeds.loc[:, ~is_repeat]
    covered = speeds.notna()[~np.isnan(power)].sum()
    speeds = speeds.loc[:, (covered > 1) & (covered >= _LEAST_COVERAGE * covered.max())]
    with np.errstate(all="ignore"):
        correlations = speeds.corrwith(pd.Series(power)).dropna()
    return list(correlations.sort_values(ascending=False, kind="stable").index[: SETTINGS.most_winds])

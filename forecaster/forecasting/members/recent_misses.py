"""How far a member has lately missed the measured power, at forecasts like the present one.

The power that a forecast wind gives drifts from week to week, with the air's stability, ice, availability
and changes to the weather model. A fit cannot know this drift, and updates follow it only over months.
"""

from typing import NamedTuple

import numpy as np

from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.times import DAY_SECONDS, HOUR_SECONDS
from forecaster.support.arrays import Floats, Indices


def _row_spacing(data: TurbineData) -> int:
    """From one compared row to the next."""
    return max(1, int(SETTINGS.miss_spacing_hours * HOUR_SECONDS // data.farm.step.total_seconds()))


def compared_rows(data: TurbineData, origins: Indices) -> Indices:
    """The rows with power that these sorted origins look back on. The choice depends on their times alone."""
    seconds = data.farm.seconds
    first = np.searchsorted(seconds, seconds[origins[0]] - max(SETTINGS.miss_days) * DAY_SECONDS)
    rows = np.arange(first, origins[-1] + 1)
    is_picked = seconds[rows] // data.farm.step.total_seconds() % _row_spacing(data) == 0
    return rows[is_picked & ~np.isnan(data.power[rows])]


class Hindcast(NamedTuple):
    """A member's power in kW, or NaN, at some `compared_rows`, from the runs that were out by each.

    `updated_until` is the last time that updates have taught the member, in seconds, if there were any.
    """

    rows: Indices
    power: Floats
    updated_until: float | None


class _PastMisses:
    """The misses in kW at the rows of a hindcast, and their sums over the days up to each origin."""

    def __init__(self, data: TurbineData, hindcast: Hindcast, origins: Indices) -> None:
        is_known = ~np.isnan(hindcast.power)
        rows = hindcast.rows[is_known]
        self.forecast = hindcast.power[is_known]
        self.seconds = data.farm.seconds[rows]
        self._misses = data.power[rows] - self.forecast
        if hindcast.updated_until is not None:
            self._misses[self.seconds <= hindcast.updated_until] *= SETTINGS.learned_miss_share
        self._origin_seconds = data.farm.seconds[origins]
        self._hours_a_row = _row_spacing(data) * data.farm.step.total_seconds() / HOUR_SECONDS

    def _summed(self, values: Floats, days: float) -> Floats:
        sums = np.append(0, np.cumsum(self._hours_a_row * values))
        stops = np.searchsorted(self.seconds, self._origin_seconds, side="right")
        starts = np.searchsorted(self.seconds, self._origin_seconds - days * DAY_SECONDS, side="right")
        return sums[stops] - sums[starts]

    def mean(self, weights: Floats, days: float, sizes: Floats | float = 1.0) -> Floats:
        """By origin: the misses as a multiple of `sizes`, by weighted least squares, shrunk toward 0."""
        hours = self._summed(weights * sizes**2, days) + SETTINGS.miss_prior_hours
        return self._summed(weights * sizes * self._misses, days) / hours


def _by_power(past: _PastMisses, forecast: Floats, levels: list[float], days: float) -> Floats:
    """The mean miss at each level of forecast power, interpolated between them."""
    term = np.zeros(forecast.shape)
    for at_level in np.eye(len(levels)):
        mean = past.mean(np.interp(past.forecast, levels, at_level), days)
        term += mean * np.interp(forecast, levels, at_level)
    return term


def _mid_curve(power: Floats, peak: float) -> Floats:
    """1 at half the peak, where an error in the wind moves the power most, and 0 at both ends."""
    share = np.clip(power / peak, 0, 1)
    return 2 * np.sqrt(share * (1 - share))


def _by_hour(past: _PastMisses, forecast: Floats, valid_seconds: Floats, peak: float) -> Floats:
    """The same at some times of day. Stable nights and mixed afternoons change with the season."""
    times_of_day = np.linspace(0, DAY_SECONDS, SETTINGS.miss_levels, endpoint=False)
    sizes = _mid_curve(past.forecast, peak)
    term = np.zeros(forecast.shape)
    for at_time in np.eye(len(times_of_day)):
        weights = np.interp(past.seconds, times_of_day, at_time, period=DAY_SECONDS)
        mean = past.mean(weights, max(SETTINGS.miss_days), sizes)
        term += mean * np.interp(valid_seconds, times_of_day, at_time, period=DAY_SECONDS)
    return term * _mid_curve(forecast, peak)


def recent_misses(
    data: TurbineData, hindcast: Hindcast, origins: Indices, forecast: Floats, levels: list[float]
) -> dict[str, Floats]:
    """Corrections in kW, by horizon and origin like `forecast`. `levels` run from 0 to the peak power."""
    past = _PastMisses(data, hindcast, origins)
    terms = {f"miss_of_{days}_days": _by_power(past, forecast, levels, days) for days in SETTINGS.miss_days}
    return terms | {"miss_at_this_hour": _by_hour(past, forecast, data.valid_seconds(origins), levels[-1])}

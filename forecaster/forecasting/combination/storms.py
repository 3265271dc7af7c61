"""Storms: power falls to zero beyond cut-out, although training rows seldom show it.

The chance that the turbine is stopped is a function of the forecast wind at hub height. It starts as a
prior, which the farm's own storms overrule at the speeds that they reached.
"""

from typing import Self

import numpy as np
import scipy

from forecaster.forecasting.features.hub_wind import highest_hub_speed, hub_speed_ahead, hub_speed_at_each_row
from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.settings import SETTINGS
from forecaster.support.arrays import Floats, Indices
from forecaster.support.storable import Array, Stored

_SPEEDS = np.arange(SETTINGS.lowest_storm_speed, 76.0)
"""In m/s: the bins' centres. The reader takes no speed above the last."""


def _ramp(speeds: Floats, cut_out: float) -> Floats:
    """The prior chance of a stop. It rises through one half at cut-out, since the forecast wind errs."""
    return np.interp(speeds, [cut_out - SETTINGS.cut_out_margin, cut_out + SETTINGS.cut_out_margin], [0, 1])


class CutOut(Stored):
    """`speed` is the prior, in m/s. In each bin the farm has seen `hours`, and was `stopped` in some."""

    speed: float
    hours: Array = np.zeros(len(_SPEEDS))
    stopped: Array = np.zeros(len(_SPEEDS))

    def partial_fit(self, data: TurbineData, rows: Indices, peak: float) -> Self:
        if data.once(highest_hub_speed) < _SPEEDS[0]:
            return self
        bins = np.round(data.once(hub_speed_at_each_row)[rows] - _SPEEDS[0])
        is_stormy = (bins >= 0) & (bins < len(_SPEEDS)) & ~np.isnan(data.power[rows])
        if not is_stormy.any():
            return self
        bins = bins[is_stormy].astype(int)
        lost = 1 - (data.power[rows][is_stormy] / (SETTINGS.running_in_storm * peak)).clip(0, 1)
        step_hours = data.farm.step_hours
        return self.replace(
            hours=self.hours + step_hours * np.bincount(bins, minlength=len(_SPEEDS)),
            stopped=self.stopped + step_hours * np.bincount(bins, lost, len(_SPEEDS)),
        )

    def _chances(self) -> Floats:
        """For each bin. They never fall with the speed, and those that ordinary outages explain are zero."""
        more_running_than_stopped = (self.hours - 2 * self.stopped).clip(0)
        from_each_speed_up = np.cumsum(more_running_than_stopped[::-1])[::-1]
        fastest_running = _SPEEDS[from_each_speed_up >= SETTINGS.storm_prior_hours].max(initial=0)
        prior = _ramp(_SPEEDS, max(self.speed, fastest_running + SETTINGS.cut_out_margin / 2))
        weights = self.hours + SETTINGS.storm_prior_hours
        chances = (self.stopped + SETTINGS.storm_prior_hours * prior) / weights
        chances = scipy.optimize.isotonic_regression(chances, weights=weights).x
        return np.where(chances >= SETTINGS.least_stop_chance, chances, 0)

    def stop_chance(self, data: TurbineData, origins: Indices) -> Floats | None:
        """By horizon and origin, or None if the runs hold no storm."""
        if data.once(highest_hub_speed) < _SPEEDS[0]:
            return None
        speed = hub_speed_ahead(data, origins)
        return np.nan_to_num(np.interp(speed, _SPEEDS, self._chances(), left=0))

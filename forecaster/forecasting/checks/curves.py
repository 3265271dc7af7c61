"""Binned power curves: what the farm gave in a measured wind or a forecast one.

The checks compare new readings with them. `FreePower` holds those that curtailed readings are judged by.
"""

from functools import cached_property
from typing import Self

import numpy as np

from forecaster.support.arrays import Floats
from forecaster.support.storable import Stored

FEWEST_IN_BIN = 5
_MOST_IN_BIN = 500
"""A bin counts for no more readings than this, so that the curve follows the plant."""


class BinnedCurve(Stored):
    """A power curve. For each whole m/s, `bins` has the median power and how many readings it rests on."""

    bins: dict[int, tuple[float, int]]

    def partial_fit(self, speed: Floats, power: Floats) -> Self:
        is_known = ~np.isnan(speed + power)
        rounded = speed[is_known].round()
        order = np.lexsort((power[is_known], rounded))
        powers = power[is_known][order]
        speeds, starts, counts = np.unique(rounded[order], return_index=True, return_counts=True)
        medians = (powers[starts + (counts - 1) // 2] + powers[starts + counts // 2]) / 2
        bins = dict(self.bins)
        for whole_speed, median, count in zip(
            speeds.astype(int).tolist(), medians, counts.tolist(), strict=True
        ):
            old_median, old_count = bins.get(whole_speed, (0.0, 0))
            blended = (old_median * old_count + median * count) / (old_count + count)
            bins[whole_speed] = (blended, min(old_count + count, _MOST_IN_BIN))
        return type(self)(bins=bins)

    @cached_property
    def _points(self) -> tuple[list[int], list[float]]:
        speeds = sorted(speed for speed, (_, count) in self.bins.items() if count >= FEWEST_IN_BIN)
        return speeds, np.maximum.accumulate([self.bins[speed][0] for speed in speeds]).tolist()

    def __call__(self, speed: Floats) -> Floats:
        """The power, which never falls with the speed. It is all NaN if there is too little to go by."""
        speeds, powers = self._points
        if len(speeds) < FEWEST_IN_BIN:
            return np.full(speed.shape, np.nan)
        return np.interp(speed, speeds, powers)


NO_CURVE = BinnedCurve(bins={})


class FreePower(Stored):
    """What a turbine gives when nothing limits it, in kW. It stays as it was fitted.

    `forecast_curve` is for the mean of the forecast speeds with the `speed_names`. `high` is the highest
    power, and `capacity` the one that a limit in per cent is a share of.
    """

    high: float
    capacity: float
    mean: float
    measured_curve: BinnedCurve
    forecast_curve: BinnedCurve = NO_CURVE
    speed_names: list[str] = []  # noqa: RUF012

    @classmethod
    def fit(
        cls,
        power: Floats,
        speed: Floats,
        forecast_speed: Floats,
        speed_names: list[str],
        high: float,
        capacity: float,
    ) -> Self:
        is_known = ~np.isnan(power)
        return cls(
            high=high,
            capacity=capacity,
            mean=power[is_known].clip(0, high).mean() if is_known.any() else high / 2,
            measured_curve=NO_CURVE.partial_fit(speed, power),
            forecast_curve=NO_CURVE.partial_fit(forecast_speed, power),
            speed_names=speed_names,
        )

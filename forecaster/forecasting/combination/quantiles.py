"""Quantiles from past errors, by the level of the forecast, and their calibration as new errors come."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from forecaster.forecasting.settings import SETTINGS
from forecaster.support.arrays import Floats, Indices, Mask
from forecaster.support.errors import InputError
from forecaster.support.storable import Array, Stored

_MOST_LEVELS = 199
"""Every half per cent."""


def checked_levels(levels: Iterable[float | str] | float) -> list[float]:
    given = levels if isinstance(levels, Iterable) and not isinstance(levels, str) else str(levels).split(",")
    try:
        ordered = sorted({round(float(level), 6) for level in given})
    except (ValueError, TypeError):
        ordered = []
    if not 0 < len(ordered) <= _MOST_LEVELS or not all(0 < level < 1 for level in ordered):
        raise InputError(f"give 1 to {_MOST_LEVELS} quantiles, each between 0 and 1, such as 0.1,0.5,0.9")
    return ordered


def stand_in_horizons(has_enough_rows: Mask) -> Indices:
    """For each horizon, the nearest one that has enough training rows. That may be the horizon itself."""
    candidates = np.flatnonzero(has_enough_rows)
    distances = np.abs(np.arange(len(has_enough_rows))[:, None] - candidates)
    return candidates[distances.argmin(axis=1)]


class Estimate(NamedTuple):
    """The mean forecast and its expected absolute error, by horizon and origin. NaN where there is none."""

    mean: Floats
    spread: Floats


class Limits(NamedTuple):
    """In kW: the least power, and the most that can be expected from each origin."""

    low: float
    high: Floats

    def clip(self, power: Floats) -> Floats:
        return power.clip(self.low, self.high)


class ErrorQuantiles(Stored):
    """`table` holds the quantiles of error / spread among the forecasts near each of `anchors`.

    Its rows are sorted, and so is any blend of two. That is why the quantiles never cross.
    """

    anchors: Array
    table: Array

    @classmethod
    def fit(cls, forecast: Floats, spread: Floats | float, actual: Floats, levels: list[float]) -> Self:
        errors = (actual - forecast) / spread
        # Ties, as at zero power, are shuffled, so that no anchor rests on a single season.
        shuffled = np.random.default_rng(0).permutation(np.flatnonzero(~np.isnan(errors)))
        by_forecast = shuffled[np.argsort(forecast[shuffled], kind="stable")]
        half_window = int(max(SETTINGS.fewest_anchor_rows, SETTINGS.anchor_share * len(by_forecast)) / 2)
        centres = np.linspace(0, len(by_forecast) - 1, SETTINGS.quantile_anchors).astype(int)
        padded = np.pad(by_forecast, half_window, mode="symmetric")
        windows = padded[centres[:, None] + np.arange(2 * half_window + 1)]
        return cls(
            anchors=np.maximum.accumulate(forecast[windows].mean(axis=1)),
            table=np.quantile(np.sort(errors[windows]), levels, axis=1).T,
        )

    def around(self, forecast: Floats, spread: Floats | float) -> Floats:
        """The quantiles of the power, with a column for each level."""
        errors = np.array([np.interp(forecast, self.anchors, column) for column in self.table.T])
        return np.sort((forecast + spread * errors).T, axis=1)  # Sorting only undoes rounding.


class Calibration(Stored):
    """`table` holds the quantiles of error / spread by horizon, by the forecast (`anchors`), and by level."""

    levels: Array
    anchors: Array
    table: Array

    @classmethod
    def fit(cls, estimate: Estimate, actual: Floats, levels: list[float]) -> Self:
        shortest_and_longest = estimate.mean[[0, -1]]
        anchors = np.unique(
            np.nanquantile(shortest_and_longest, np.linspace(0, 1, SETTINGS.quantile_anchors + 1))
        )
        anchors = np.append(anchors, anchors[-1] + 1)  # There are then two, even if the forecast is constant.
        table = [
            ErrorQuantiles.fit(mean, spread, power, levels).around(anchors, 1.0) - anchors[:, None]
            for mean, spread, power in zip(estimate.mean, estimate.spread, actual, strict=True)
        ]
        return cls(levels=np.array(levels), anchors=anchors, table=np.array(table))

    def quantiles(self, estimate: Estimate, limits: Limits) -> Floats:
        """By horizon, origin and level. They are sorted, so they never cross."""
        mean = np.where(np.isnan(estimate.mean), 0, estimate.mean)
        position = np.interp(mean, self.anchors, np.arange(len(self.anchors)))
        below = np.minimum(position.astype(int), len(self.anchors) - 2)
        share_above = (position - below)[..., None]
        horizons = np.arange(len(mean))[:, None]
        errors = (1 - share_above) * self.table[horizons, below] + share_above * self.table[
            horizons, below + 1
        ]
        quantiles = estimate.mean[..., None] + estimate.spread[..., None] * np.sort(errors)
        return quantiles.clip(limits.low, limits.high[:, None])

    def partial_fit(self, estimate: Estimate, actual: Floats, limits: Limits) -> Self:
        """Move each quantile by one day's excess of misses, most of all at like forecasts.

        This is quantile tracking, a form of adaptive conformal inference (Gibbs and Candès 2021,
        doi 10.48550/arXiv.2106.00170).
        """
        is_known = ~np.isnan(actual - estimate.mean)
        power = limits.clip(actual)[..., None]
        quantiles = self.quantiles(estimate, limits)
        # Where a quantile and the reading both lie at a limit, as at zero power, nothing can be told.
        is_telling = is_known[..., None] & (power != quantiles)
        excess = np.where(is_telling, self.levels - (power < quantiles), 0)

        forecasts = self._root_share(np.where(is_known, estimate.mean, 0))
        distances = np.abs(forecasts[:, None] - self._root_share(self.anchors)[:, None])
        everywhere, nearby = SETTINGS.tracking_weights
        likeness = everywhere + nearby * np.maximum(1 - distances / SETTINGS.tracking_width, 0)
        moves = SETTINGS.tracking_rate / is_known.shape[1] * likeness @ excess
        moves *= np.interp(self.levels, [0.1, 0.5, 0.9], [1, SETTINGS.median_tracking_share, 1])
        return self.replace(table=np.sort(self.table + moves))

    def _root_share(self, power: Floats) -> Floats:
        """The root of the share of the anchors' range. It keeps the many low forecasts apart."""
        return np.sqrt(np.interp(power, self.anchors[[0, -1]], [0, 1]))

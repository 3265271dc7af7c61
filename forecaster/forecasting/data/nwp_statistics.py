"""How the places of the NWP runs go together in training. One that is absent is estimated from the others."""

from typing import Self

import numpy as np
import scipy

from forecaster.forecasting.settings import SETTINGS
from forecaster.series.runs import Runs
from forecaster.support.arrays import TINY, Floats
from forecaster.support.storable import Stored

ZERO_CELSIUS = 273.15
"""In kelvin."""


def _means(runs: Runs, role: str, times: Floats) -> dict[str, float]:
    """Of the places that have any values at these times."""
    means: dict[str, float] = {}
    for place in runs.places(role):
        values = runs.value((role, place), times, times)
        if len(means) < SETTINGS.most_temperatures and not np.isnan(values).all():
            means[place] = float(np.nanmean(values))
    return means


def _shrunk(correlations: Floats) -> Floats:
    return correlations + SETTINGS.wind_ridge * np.eye(len(correlations))


class NwpStatistics(Stored):
    """The lists are in the order of `InputSelection.winds`. Speeds are in m/s.

    `blend` has each place's weight in the one speed that follows the power best. `temperatures`, in °C, and
    `pressures`, in hPa, are the means at each place.
    """

    means: list[float]
    spreads: list[float]
    correlations: list[list[float]]
    blend: list[float]
    temperatures: dict[str, float]
    pressures: dict[str, float]

    @classmethod
    def fit(cls, runs: Runs, winds: list[str], times: Floats, power: Floats) -> Self:
        speeds = np.array([runs.value(("wind_speed", place), times, times) for place in winds])
        is_known = ~np.isnan(power) & ~np.isnan(speeds).all(axis=0)
        speeds = speeds[:, is_known]
        means = np.nanmean(speeds, axis=1)
        spreads = np.nanstd(speeds, axis=1) + TINY
        anomalies = np.nan_to_num((speeds - means[:, None]) / spreads[:, None])
        directions = anomalies / (np.linalg.norm(anomalies, axis=1, keepdims=True) + TINY)
        correlations = directions @ directions.T

        # Ridge regression of the power on the speeds, with no negative weight.
        factor = np.linalg.cholesky(_shrunk(correlations))
        weights, _ = scipy.optimize.nnls(factor.T, np.linalg.solve(factor, directions @ power[is_known]))
        weights = weights / spreads if weights.any() else np.ones(len(winds))
        return cls(
            means=means.tolist(),
            spreads=spreads.tolist(),
            correlations=correlations.tolist(),
            blend=(weights / weights.sum()).tolist(),
            temperatures=_means(runs, "temperature", times),
            pressures=_means(runs, "pressure", times),
        )

    def filled(self, speeds: Floats) -> Floats:
        """By place and row. A missing speed becomes its linear estimate from those in its row, if any."""
        means = np.array(self.means)[:, None]
        spreads = np.array(self.spreads)[:, None]
        correlations = _shrunk(np.array(self.correlations))
        is_missing = np.isnan(speeds)
        partial_rows = np.flatnonzero(is_missing.any(axis=0) & ~is_missing.all(axis=0))
        patterns = 2 ** np.arange(len(speeds)) @ is_missing[:, partial_rows]
        filled = speeds.copy()
        for pattern in np.unique(patterns):
            rows = partial_rows[patterns == pattern]
            absent = is_missing[:, rows[0]]
            present = ~absent
            slopes = np.linalg.solve(
                correlations[np.ix_(present, present)], correlations[np.ix_(present, absent)]
            )
            anomalies = (speeds[np.ix_(present, rows)] - means[present]) / spreads[present]
            filled[np.ix_(absent, rows)] = np.maximum(
                means[absent] + spreads[absent] * (slopes.T @ anomalies), 0
            )
        return filled

    def most_alike(self, place_number: int) -> list[int]:
        """The numbers of all places, from the one whose speed is most like this one's."""
        return np.argsort(self.correlations[place_number])[::-1].tolist()

"""The time between a series' stamps, and whether it changes."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from forecaster.support.arrays import Floats

JITTER = 0.2
"""How far off its place a stamp may be, as a share of the step."""

_USUAL_STEPS = np.array(
    [1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1200, 1800, 3600, 10800, 21600, 86400]
)
MOST_ROWS = 30_000_000  # Of all a farm's grids. They take about 1 GB.
_SPARSE_ROWS = 5_000_000
_FEWEST_GAPS = 3
_FEWEST_OF_A_STEP = 12


def commonest(values: Floats) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])


def _distinct(seconds: Floats) -> Floats:
    return np.unique(seconds[~np.isnan(seconds)])


def _steadied(gaps: Floats) -> Floats:
    """Gaps near a usual step become that step."""
    gaps = gaps.round(3)
    nearest = _USUAL_STEPS[np.searchsorted(np.sqrt(_USUAL_STEPS[1:] * _USUAL_STEPS[:-1]), gaps)]
    return np.where(np.abs(gaps / nearest - 1) < 0.1, nearest, gaps)


def find_step(seconds: Floats, expected: float | None = None) -> float | None:
    """The usual time between one series' stamps, allowing for a jittery clock. None for a single stamp.

    A few stamps prove no step, so they get the `expected` one if they fit it.
    """
    gaps = np.diff(_distinct(seconds)).round(3)
    if expected and len(gaps) < _FEWEST_GAPS and not (gaps % expected).any():
        return expected
    return commonest(_steadied(gaps)) if len(gaps) else None


def lasting_gaps(times: Floats) -> Floats:
    """Each gap between these distinct times, or NaN unless a dozen in a row are alike."""
    gaps = _steadied(np.diff(times))
    run = np.cumsum(np.diff(gaps, prepend=0) != 0)
    return np.where(np.bincount(run)[run] >= _FEWEST_OF_A_STEP, gaps, np.nan)


def other_step(seconds: Floats, step: float) -> float | None:
    """A step other than `step` that the stamps keep for a dozen rows running, if there is one."""
    gaps = lasting_gaps(_distinct(seconds))
    odd = gaps[np.abs(gaps / step - 1) > JITTER]
    return float(odd[0]) if len(odd) else None


def step_before(seconds: Floats, series: Floats, expected: float | None) -> Floats:
    """The length of the step that ends at each stamp, going by the longest series."""
    longest = seconds[series == commonest(series)]
    times = _distinct(longest)
    steps = (
        pd.Series(lasting_gaps(times)).bfill().ffill().fillna(find_step(longest, expected) or 0).to_numpy()
    )
    if not len(steps):
        return np.full(len(seconds), expected or 0.0)
    return steps[np.clip(np.searchsorted(times, seconds) - 1, 0, len(steps) - 1)]


def kept_steps(series: Iterable[Floats]) -> list[float]:
    """The steps that the logger was set to, shortest first.

    A dozen rows at another step may be a patchy link. A setting lasts for a tenth of the time or,
    at either end of a series, for a fiftieth.
    """
    covered: Counter[float] = Counter()
    at_an_end = set()
    for seconds in series:
        gaps = lasting_gaps(_distinct(seconds))
        at_an_end |= {*gaps[:3], *gaps[-3:]}
        gaps = gaps[~np.isnan(gaps)]
        covered.update(
            {step: step * count for step, count in zip(*np.unique(gaps, return_counts=True), strict=True)}
        )
    least = {step: covered.total() * (0.02 if step in at_an_end else 0.1) for step in covered}
    return sorted(float(step) for step, time in covered.items() if time >= least[step])


def common_step(steps: Iterable[float]) -> float:
    """The shortest step that each of these divides."""
    return math.lcm(*(round(1000 * step) for step in steps)) / 1000


def most_steps(rows: int) -> int:
    """How many steps a farm's grids may have in all, if so many rows fill them."""
    return max(_SPARSE_ROWS, 2 * rows, min(MOST_ROWS, 20 * rows))


def means_by(values: pd.DataFrame, keys: Any) -> pd.DataFrame:
    """The mean of each group of rows. A direction is averaged as a vector."""
    means = values.groupby(keys).mean()
    if "wind_direction" in values:
        angle = np.radians(values["wind_direction"])
        east, north = (part.groupby(keys).mean() for part in (np.sin(angle), np.cos(angle)))
        means["wind_direction"] = np.degrees(np.arctan2(east, north)) % 360
    return means

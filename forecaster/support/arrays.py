"""Array type names, and an even pick of rows."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.int64]

TINY = 1e-30
"""Added to a divisor that may be zero. It is too small to change any other."""


def spread_rows(count: int, most: int) -> Indices:
    """Up to `most` of the first `count` rows, evenly spread. In a series, they fall at every time of day."""
    return np.linspace(0, count - 1, min(count, most)).astype(int)


def mean_of_known(rows: Floats) -> Floats:
    """Of each column, without its NaN. Unlike `np.nanmean`, it gives no warning where all are NaN."""
    counts = (~np.isnan(rows)).sum(axis=0)
    return np.divide(np.nansum(rows, axis=0), counts, out=np.full(len(counts), np.nan), where=counts > 0)


def fading_sums(daily: Floats, half_life_days: float) -> Floats:
    """Row d is the sum of the rows before d. It has one row more than `daily`, and the first is zero."""
    kept_share = 0.5 ** (1 / half_life_days)
    sums = np.zeros((len(daily) + 1, *daily.shape[1:]))
    for day, values in enumerate(daily):
        sums[day + 1] = kept_share * sums[day] + values
    return sums

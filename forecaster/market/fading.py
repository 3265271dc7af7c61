"""Sums over earlier days, in which a day weighs less as it ages."""

import numpy as np

from forecaster.support.arrays import Floats


def fading_sums(daily: Floats, half_life_days: float) -> Floats:
    """Row d is the sum of the rows before d. It has one row more than `daily`, and the first is zero."""
    kept_share = 0.5 ** (1 / half_life_days)
    sums = np.zeros((len(daily) + 1, *daily.shape[1:]))
    for day, values in enumerate(daily):
        sums[day + 1] = kept_share * sums[day] + values
    return sums

"""The time of day and of the year as features."""

import numpy as np

from forecaster.series.times import DAY_SECONDS
from forecaster.support.arrays import Floats

Features = dict[str, Floats]
"""Features by name, each with one value for each row. NaN means that the value is not known."""

_YEAR_SECONDS = 365.25 * DAY_SECONDS


def time_of_day(seconds: Floats, prefix: str = "") -> Features:
    """The first two harmonics of the day in UTC."""
    angle = 2 * np.pi * (seconds % DAY_SECONDS) / DAY_SECONDS
    return {
        f"{prefix}day_sin": np.sin(angle),
        f"{prefix}day_cos": np.cos(angle),
        f"{prefix}half_day_sin": np.sin(2 * angle),
        f"{prefix}half_day_cos": np.cos(2 * angle),
    }


def time_of_year(seconds: Floats) -> Features:
    angle = 2 * np.pi * seconds / _YEAR_SECONDS
    return {"year_sin": np.sin(angle), "year_cos": np.cos(angle)}

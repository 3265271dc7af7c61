"""The level of the quantile to bid, from what a surplus and a shortfall have cost."""

from collections.abc import Sequence
from datetime import timedelta
from statistics import NormalDist

import numpy as np
import pandas as pd

from forecaster.series.intervals import to_step
from forecaster.series.times import wall_clock
from forecaster.support.arrays import Floats, fading_sums
from forecaster.support.errors import InputError

AUTO = "auto"
AUTO_LEVELS = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
"""An automatic bid lies between two of these quantiles. Those beyond rest on too few errors."""

SIDES = ["surplus", "shortfall"]

DAYS_UNTIL_KNOWN = 2
"""A day's imbalance prices are known from the end of the next day: so at a gate two days later."""

_HALF_LIFE_DAYS = 60
_FEWEST_DAYS = 7
"""With fewer days of prices for an hour, their noise cannot be judged, and the median is bid."""

_DAYS_PER_OBSERVATION = 4
"""A system stays long or short for days, so as in the bootstrap, this many count as one observation."""

_HOUR = timedelta(hours=1)


def checked_bid(bid: float | str) -> float | str:
    """A level between 0 and 1, or AUTO."""
    if isinstance(bid, str) and bid.strip().lower() == AUTO:
        return AUTO
    try:
        level = round(float(bid), 6)
    except (TypeError, ValueError):
        level = np.nan
    if not 0 < level < 1:
        raise InputError(f"--bid takes a level between 0 and 1, such as 0.4, or auto, not {bid!r}")
    return level


def levels_for(bid: float | str | None) -> list[float]:
    """The quantiles that this bid needs."""
    if bid is None:
        return []
    level = checked_bid(bid)
    return AUTO_LEVELS if level == AUTO else [float(level)]


def hourly_costs(prices: pd.DataFrame) -> pd.DataFrame:
    """What a MWh of surplus, and one of shortfall, lost against the day-ahead price, in each UTC hour."""
    costs = pd.DataFrame(
        {
            "surplus": prices["day_ahead"] - prices["surplus"],
            "shortfall": prices["shortfall"] - prices["day_ahead"],
        }
    )
    return to_step(costs, _HOUR, least_share=0.5).dropna()


def _levels_by_day(surplus: Floats, shortfall: Floats) -> Floats:
    """From costs by day and hour, the level for each hour after each number of days.

    The best level is E[surplus] / (E[surplus] + E[shortfall]) (Pinson, Chevallier and Kariniotakis 2007,
    doi 10.1109/TPWRS.2007.901117), which is 1/2 + E[difference] / (2 E[sum]).
    """
    is_known = ~np.isnan(surplus)
    weight = np.maximum(fading_sums(is_known.astype(float), _HALF_LIFE_DAYS), 1e-100)

    def mean(values: Floats) -> Floats:
        return fading_sums(np.where(is_known, values, 0), _HALF_LIFE_DAYS) / weight

    difference = mean(surplus - shortfall)
    variance = np.maximum(mean((surplus - shortfall) ** 2) - difference**2, 0)
    noise = variance * _DAYS_PER_OBSERVATION / weight
    trust = difference**2 / np.maximum(difference**2 + noise, 1e-100)

    # Under two prices no cost is negative, and `size` is E[sum]. Under one, the costs cancel: the rule would
    # bid nothing or everything, which is speculation. So it counts only as far as both sides lose.
    size = np.maximum(mean(np.abs(surplus) + np.abs(shortfall)), 1e-100)
    two_sided_share = np.clip(mean(surplus + shortfall) / size, 0, 1)
    lean = np.where(weight >= _FEWEST_DAYS, trust * two_sided_share * difference / (2 * size), 0)
    return np.clip(0.5 + lean, AUTO_LEVELS[0], AUTO_LEVELS[-1])


def auto_levels(
    costs: pd.DataFrame, origins: pd.DatetimeIndex, times: pd.DatetimeIndex, timezone: str
) -> Floats:
    """The level for each origin and time of delivery, from that local hour's costs that were known by then.

    `costs` is from `hourly_costs`. An hour belongs to the local day in which it ends.
    """
    if costs.empty:
        return np.full(len(times), 0.5)
    local = wall_clock(costs.index + timedelta(minutes=59), timezone)
    first_day = local.min().normalize()
    by_day_and_hour = costs.groupby([(local - first_day).days, local.hour]).mean()
    days = (local.max() - first_day).days + 1
    whole = by_day_and_hour.reindex(pd.MultiIndex.from_product([range(days), range(24)]))
    levels = _levels_by_day(*(whole[side].to_numpy().reshape(days, 24) for side in SIDES))
    known_days = (wall_clock(origins, timezone) - first_day).days.to_numpy() - DAYS_UNTIL_KNOWN + 1
    return levels[np.clip(known_days, 0, days), wall_clock(times, timezone).hour]


def _normal_scores(levels: Sequence[float] | Floats) -> Floats:
    distinct, place = np.unique(levels, return_inverse=True)
    return np.array([NormalDist().inv_cdf(level) for level in distinct])[place]


def quantiles_at(wanted: Floats, levels: Sequence[float], quantiles: Floats) -> Floats:
    """Each row's quantile at its `wanted` level. Between two `levels`, it follows a normal distribution."""
    place = np.interp(_normal_scores(wanted), _normal_scores(levels), np.arange(len(levels)))
    rows = np.arange(len(place))
    lower = quantiles[rows, np.floor(place).astype(int)]
    upper = quantiles[rows, np.ceil(place).astype(int)]
    return lower + (place % 1) * (upper - lower)

"""What a plant can give, as its readings show it, and the power that lies far outside that."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from forecaster.support.arrays import Floats, Mask
from forecaster.support.errors import InputError, unknown

Capacity = float | Mapping[str, float]
"""In kW: that of every turbine, or of each turbine or farm by its name."""
AT_LIMIT = 0.03
"""A controller holds the power this close to its set-point, as a share of the capacity."""
_FEWEST_OF_NOISE = 12  # Readings.
_IDLE_KW = 100.0  # No turbine draws more at rest, and a meter's noise is smaller still.
_LARGEST_RESTART_KW = 30_000.0  # Above any one turbine's rating.
_CUT_IN = 2.5  # m/s. No turbine gives power in less.
PER_UNIT = "p.u."
_LARGEST_PER_UNIT = 1.1
"""A turbine can pass its rated power by some per cent."""


def estimate_capacity(power: Floats) -> float | None:
    """The 99.9th percentile of positive power, once wild values are set aside. None if there is none."""
    values = power[power > 0]
    if not len(values):
        return None
    for share, multiple in ((0.9, 20), (0.99, 2)):
        values = values[values <= multiple * np.quantile(values, share, method="lower")]
    return float(np.quantile(values, 0.999, method="lower"))


def _is_stopped(power: Floats, estimate: float) -> bool:
    """Whether an estimate of the capacity comes from brief starts or idle noise, and not from production."""
    ordinary = power[power <= 3 * estimate]
    if (ordinary > 0).mean() < 0.1:
        return True
    if estimate >= _IDLE_KW:
        return False
    # The wind changes little from step to step, but noise changes by as much as it varies.
    is_noise = len(ordinary) >= _FEWEST_OF_NOISE and np.std(np.diff(ordinary)) > np.std(ordinary)
    return bool(is_noise or estimate < -5 * np.quantile(ordinary, 0.05))


def estimate_capacities(turbines: Mapping[str, pd.DataFrame]) -> dict[str, float]:
    """Each turbine's capacity, for those that show one.

    A stopped turbine's few kW are no estimate. It gets its neighbours' usual capacity, or else that of a
    restart that fits the wind.
    """
    running: dict[str, float] = {}
    stopped: dict[str, float] = {}
    for name, rows in turbines.items():
        if "power" in rows and (estimate := estimate_capacity(rows["power"].to_numpy())):
            (stopped if _is_stopped(rows["power"].to_numpy(), estimate) else running)[name] = estimate
    capacities = dict(running)
    for name, estimate in stopped.items():
        rows = turbines[name].reindex(columns=["power", "wind_speed"])
        highest = 3 * max(running.values()) if running else _LARGEST_RESTART_KW
        restarts = rows["power"].between(3 * estimate, highest) & ~(rows["wind_speed"] < _CUT_IN)
        neighbours = float(np.median(list(running.values()))) if running else 0.0
        idle_draw = -2 * max(rows["power"].min(), -_IDLE_KW)  # `spikes` allows a draw of half the capacity.
        restart = estimate_capacity(rows["power"][restarts].to_numpy()) or 0.0
        capacities[name] = max(estimate, restart, neighbours, idle_draw)
    return capacities


def spikes(power: Floats, capacity: float, estimated: bool) -> Mask:
    """Power far outside what the plant can give or draw. An estimated capacity gets a wider margin."""
    return (power > (3 if estimated else 1.5) * capacity) | (power < -0.5 * capacity)


def check_capacity(power: Floats, capacity: float, most_share: float) -> None:
    """Refuse a capacity that would make spikes of over this share of the readings, as one in MW does."""
    known = power[~np.isnan(power)]
    if (wild := spikes(known, capacity, estimated=False).sum()) > most_share * len(known):
        raise InputError(
            f"{wild / len(known):.0%} of the power readings are far above the capacity of {capacity:g} kW. "
            "Give --capacity in kW (data.capacity in a config), and check the power's unit "
            "(--unit power=UNIT)."
        )


def check_rating(capacity: Capacity | None, names: Collection[str] | None = None) -> None:
    """With the `names` of the data's series, any that a capacity is given for must be among them."""
    for name, rating in capacity.items() if isinstance(capacity, Mapping) else [(None, capacity)]:
        if rating is not None and not 0 < rating < np.inf:
            raise InputError(f"the capacity must be a positive number of kW, not {rating}")
        if name is not None and names is not None and name not in names:
            raise InputError(f"--capacity: {unknown('series', name, names)}")


def rating_of(capacity: Capacity | None, series: str) -> float | None:
    return capacity.get(series) if isinstance(capacity, Mapping) else capacity


def is_per_unit(capacity: float | None) -> bool:
    """Whether power of this capacity, in a file that states no unit, is a share of the rated power."""
    return capacity is not None and capacity <= _LARGEST_PER_UNIT

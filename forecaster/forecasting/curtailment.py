"""Curtailment: readings that a limit held down. The model forecasts what the farm can give.

A reading under a known limit is a true one. One at the limit says only that the wind would have given at
least as much, so it is replaced by the mean of what lies above it (Tobin 1958, doi 10.2307/1907382).
Where no limit is known, flat-topped stretches under the power curve are left out.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from forecaster.forecasting.checks.curves import FreePower
from forecaster.forecasting.checks.statistics import Signals, mean_speed
from forecaster.forecasting.data.recent import memory_rows
from forecaster.forecasting.outages.availability import Availability
from forecaster.series.capacity import AT_LIMIT, Capacity, estimate_capacity, rating_of
from forecaster.series.farm import COLUMNS, Farm
from forecaster.series.runs import LONGEST_GAP
from forecaster.support.arrays import Floats, Mask

# The thresholds are shares of the turbine's highest power.

_OVERSHOOT = 0.1
"""Power that lies this far above a limit shows that the limit was not in force."""

_STOPPED = 0.05
"""A limit under this is a stop, and tells nothing of the wind."""

_CURVE_ERRORS = (0.05, 0.18, 0.3)
"""The usual errors of the power, as told from the measured wind, from the forecast wind, and from nothing."""

_FLAT = 0.004
"""Power that moves by less than this in each step is flat. The wind moves it by several per cent."""

_FLAT_LEVELS = (0.1, 0.9)
"""Outside these, a calm or the rated power may hold it flat."""

_FLAT_ROWS = 3
_FLAT_LENGTH = pd.Timedelta(hours=1)
"""A flat stretch has at least so many rows and lasts so long. With no wind to go by, it needs a row more."""

_UNDER_CURVE = 0.05
"""A flat stretch is curtailed if it lies this far under the power curve, on average."""


def recorded_limits(
    farm: Farm, outages: Availability | None, capacities: Mapping[str, float]
) -> dict[str, Floats]:
    """In kW, from the export's column and from the availability. Only turbines that have any are listed."""
    caps = outages.caps(farm) if outages else {}
    limits = {}
    for name in capacities.keys() & farm.turbines.keys():
        rows = farm.turbines[name]
        candidates = [caps[name]] if name in caps else []
        if "limit" in rows:
            candidates.append(rows["limit"].to_numpy())
        if "limit_percent" in rows:
            candidates.append(rows["limit_percent"].to_numpy() / 100 * capacities[name])
        if candidates:
            limits[name] = np.fmin.reduce([np.full(len(rows), np.inf), *candidates])
    return limits


def _is_held(power: Floats, limit: Floats, high: float) -> Mask:
    can_bind = limit < (1 - AT_LIMIT) * high
    overshoot = np.where(limit < _STOPPED * high, AT_LIMIT, _OVERSHOOT) * high
    return can_bind & (power >= limit - AT_LIMIT * high) & (power <= limit + overshoot)


def _forecast_speed(farm: Farm, names: list[str] | None) -> tuple[Floats, list[str]]:
    """At each row, as the mean of the speeds with these names or of all that there are, and those names."""
    seconds = farm.seconds
    if not farm.weather:
        return np.full(len(seconds), np.nan), []
    signals = Signals.of_runs(farm.weather, seconds[0] - LONGEST_GAP, seconds[-1])
    names = [name for name in signals.values if name.startswith("wind_speed")] if names is None else names
    speed = mean_speed(signals.values, names, len(signals.seconds))
    known = pd.Series(speed, signals.seconds).dropna()
    return known.reindex(seconds, method="ffill", tolerance=LONGEST_GAP).to_numpy(), names


def fit_free_power(
    farm: Farm, outages: Availability | None, capacity: Capacity | None
) -> dict[str, FreePower]:
    """For each turbine that runs, from the training rows that no limit or outage could have touched."""
    highs = {name: estimate_capacity(rows["power"].to_numpy()) for name, rows in farm.turbines.items()}
    capacities = {name: rating_of(capacity, name) or high for name, high in highs.items() if high}
    limits = recorded_limits(farm, outages, capacities)
    shares = outages.running_shares(farm) if outages else {}
    forecast_speed, speed_names = _forecast_speed(farm, None)
    free_power = {}
    for name, turbine_capacity in capacities.items():
        rows = farm.turbines[name]
        high = highs[name] or turbine_capacity
        power = rows["power"].to_numpy() / shares.get(name, 1)
        limit = limits.get(name, np.full(len(power), np.inf))
        is_limited = (limit >= _STOPPED * high) & (limit < (1 - AT_LIMIT) * high)
        if is_limited.mean() > 0.5:  # The rows under the limit are then all that there is to go by.
            is_limited &= _is_held(power, limit, high)
        power = np.where(is_limited, np.nan, power)
        speed = rows["wind_speed"].to_numpy()
        free_power[name] = FreePower.fit(power, speed, forecast_speed, speed_names, high, turbine_capacity)
    return free_power


class _Expected(NamedTuple):
    """The power that the wind would have given at each row, and its error, in kW."""

    mean: Floats
    error: Floats
    is_from_wind: Mask


def _expected(farm: Farm, name: str, free: FreePower) -> _Expected:
    from_measured = free.measured_curve(farm.turbines[name]["wind_speed"].to_numpy())
    from_forecast = free.forecast_curve(_forecast_speed(farm, free.speed_names)[0])
    known = [~np.isnan(from_measured), ~np.isnan(from_forecast)]
    return _Expected(
        mean=np.select(known, [from_measured, from_forecast], free.mean),
        error=free.high * np.select(known, _CURVE_ERRORS[:-1], _CURVE_ERRORS[-1]),
        is_from_wind=np.any(known, axis=0),
    )


def mean_above(floor: Floats, mean: Floats, error: Floats) -> Floats:
    """The mean of a normal variable, given that it is no less than `floor`."""
    return mean + error * np.sqrt(2 / np.pi) / scipy.special.erfcx((floor - mean) / error / np.sqrt(2))


class Uncurtailed(NamedTuple):
    """A farm with only the COLUMNS, and by turbine the rows whose power was replaced or emptied."""

    farm: Farm
    changed: dict[str, Mask]


def without_limits(
    farm: Farm, outages: Availability | None, free_power: Mapping[str, FreePower]
) -> Uncurtailed:
    """With what the wind would have given in place of each reading at a recorded limit."""
    limits = recorded_limits(farm, outages, {name: free.capacity for name, free in free_power.items()})
    turbines = {
        name: rows if rows.shape[1] == len(COLUMNS) else rows[COLUMNS] for name, rows in farm.turbines.items()
    }
    changed = {}
    for name, limit in limits.items():
        high = free_power[name].high
        power = turbines[name]["power"].to_numpy()
        is_held = _is_held(power, limit, high)
        if not is_held.any():
            continue
        expected = _expected(farm, name, free_power[name])
        available = np.minimum(mean_above(power, expected.mean, expected.error), high)
        # Many exports write a limit of zero for none, so a calm at zero stays a true reading.
        is_stop = limit < _STOPPED * high
        is_held &= ~is_stop | (expected.is_from_wind & (expected.mean > _FLAT_LEVELS[0] * high))
        turbines[name] = turbines[name].assign(
            power=np.where(is_held, np.where(is_stop, np.nan, available), power)
        )
        changed[name] = is_held
    return Uncurtailed(replace(farm, turbines=turbines), changed)


def _plant_size(power: Floats, high: float, step: pd.Timedelta) -> Floats | float:
    """The highest power in the weeks around each row, since a plant may have been smaller at first."""
    window = memory_rows(step)
    if len(power) < window:
        return high
    return np.fmin(pd.Series(power).rolling(window, min_periods=1, center=True).max().to_numpy(), high)


def _flat_stretches(power: Floats, high: float, step: pd.Timedelta, fewest_rows: int) -> Iterator[slice]:
    lowest, highest = _FLAT_LEVELS
    is_part_load = (power > lowest * high) & (power < highest * _plant_size(power, high, step))
    stays = (np.abs(np.diff(power)) <= _FLAT * high) & is_part_load[1:]
    edges = np.flatnonzero(np.diff(stays, prepend=False, append=False)).reshape(-1, 2)
    for first, last in edges[np.diff(edges).ravel() + 1 >= fewest_rows]:
        if np.ptp(power[first : last + 1]) <= 2 * _FLAT * high:  # A large region's power drifts as slowly.
            yield slice(first, last + 1)


def without_flat_tops(farm: Farm, free_power: Mapping[str, FreePower], rows: int) -> Uncurtailed:
    """With the flat-topped stretches under the power curve emptied, among the first so many rows."""
    fewest_rows = max(_FLAT_ROWS, _FLAT_LENGTH // farm.step)
    changed = {}
    for name in free_power.keys() & farm.turbines.keys():
        power = farm.turbines[name]["power"].to_numpy()
        high = free_power[name].high
        stretches = list(_flat_stretches(power[:rows], high, farm.step, fewest_rows))
        if not stretches:
            continue
        expected = _expected(farm, name, free_power[name])
        is_flat_top = np.zeros(len(power), dtype=bool)
        for stretch in stretches:
            if expected.is_from_wind[stretch].all():
                is_flat_top[stretch] = np.mean(expected.mean[stretch] - power[stretch]) >= _UNDER_CURVE * high
            else:
                is_flat_top[stretch] = stretch.stop - stretch.start > fewest_rows and _is_exactly_flat(
                    power, stretch, high
                )
        if is_flat_top.any():
            changed[name] = is_flat_top
    emptied = {name: np.where(is_flat_top, np.nan, 1.0) for name, is_flat_top in changed.items()}
    return Uncurtailed(farm.with_power_times(emptied) if changed else farm, changed)


def _is_exactly_flat(power: Floats, stretch: slice, high: float) -> bool:
    """With no wind to go by, a stretch is curtailed if it is flat to within a rounding of the readings."""
    return bool(np.ptp(power[stretch]) <= _FLAT * high / 2)
